"""The public result of aligning two networks, and reading one back."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

from hetna_jax.api.records import published
from hetna_jax.network import Network
from hetna_jax.results.alignment import AlignmentRecord


class Alignment(AlignmentRecord):
    """Which node of `g` corresponds to which node of `h`, and how well they fit."""

    def save(self, path: str | PathLike[str]) -> None:
        """Write the pairs, in the format that the extension names.

        `.align` has two bare columns, `.tsv`, `.csv` and `.xlsx` the table, `.json` everything,
        and `.graphml` the aligned network for Cytoscape.
        """
        from hetna_jax.io.tables.alignment_files import write_alignment

        write_alignment(self, path)

    def report(self, path: str | PathLike[str] = "report.html") -> Path:
        """Write a self-contained HTML report, and return its path."""
        from hetna_jax.views import write_report

        write_report(self, path)
        return Path(path)


def as_public(record: AlignmentRecord) -> Alignment:
    rival = None if record.rival is None else as_public(record.rival)
    return replace(published(Alignment, record), rival=rival)


def read_alignment(path: str | PathLike[str], g: Network, h: Network) -> Alignment:
    """Read an alignment of `g` to `h`, saved by `Alignment.save` or by another program.

    A `.json` brings back the whole result. Other files are scored afresh, and keep the
    similarity and confidence of their pairs if they have these columns.
    """
    from hetna_jax.io.tables.alignment_files import read_alignment_record

    return as_public(read_alignment_record(path, g, h))
