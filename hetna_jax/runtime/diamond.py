"""Running DIAMOND (Buchfink, Reuter and Drost 2021), which compares proteins."""

import os
import re
import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.sparse import coo_array

from hetna_jax.errors import HetnaError

_HITS_A_QUERY = 50


def find() -> str | None:
    return shutil.which("diamond")


def bit_scores(program: str, queries: Sequence[str], targets: Sequence[str]) -> coo_array:
    """Queries × targets, for the hits with an E-value of 0.001 or less."""
    search = ["blastp", "--query", "queries.fasta", "--db", "targets.fasta", "--out", "hits.tsv"]
    search += ["--sensitive", "--index-chunks", "1", "--max-target-seqs", str(_HITS_A_QUERY)]
    search += ["--outfmt", "6", "qseqid", "sseqid", "bitscore"]
    search += ["--ignore-warnings"]  # A peptide may have only the letters of DNA.
    if threads := os.environ.get("NUMBA_NUM_THREADS"):
        search += ["--threads", threads]
    try:
        with TemporaryDirectory(prefix="hetna-") as folder:
            for name, sequences in (("queries", queries), ("targets", targets)):
                with Path(folder, f"{name}.fasta").open("w") as file:
                    file.writelines(f">{row}\n{_residues(s)}\n" for row, s in enumerate(sequences))
            _run(program, search, folder)
            hits = np.array(Path(folder, "hits.tsv").read_text().split(), float).reshape(-1, 3)
        pairs = hits[:, 0].astype(np.int32), hits[:, 1].astype(np.int32)
        return coo_array((hits[:, 2], pairs), shape=(len(queries), len(targets)))
    except (OSError, ValueError) as error:
        raise _failed(program, str(error)) from error


def _residues(sequence: str) -> str:
    """X is DIAMOND's letter for any residue."""
    return re.sub("[^A-Z]", "", sequence) or "X"


def _run(program: str, arguments: list[str], folder: str) -> None:
    done = subprocess.run(
        [os.path.abspath(program), *arguments],
        cwd=folder,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
    )
    if done.returncode < 0:
        raise _failed(program, f"it was stopped by signal {-done.returncode}, maybe for memory")
    if done.returncode:
        last = (done.stderr.strip() or done.stdout.strip()).rpartition("\n")[2]
        raise _failed(program, last[:300] or f"exit status {done.returncode}")


def _failed(program: str, cause: str) -> HetnaError:
    return HetnaError(
        f"DIAMOND ({program}) failed on the sequences: {cause.rstrip('.')}. Install version 2.1 or "
        "later, or take it off the PATH, and k-mers are compared instead."
    )
