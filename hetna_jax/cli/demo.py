"""`hetna demo`."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

from hetna_jax.cli import flags
from hetna_jax.cli.console import INTERRUPTED, Quiet, check_outputs, make_folder
from hetna_jax.errors import OptionError

NODES, EDGES, NOISE = 300, 2100, 0.6


def demo(
    output: Annotated[
        str | None,
        typer.Option(
            "--output", "-o", metavar="DIR", help="Only write example files, to this folder."
        ),
    ] = None,
    seed: flags.Seed = 0,
    backend: flags.Backend = "auto",
    quiet: Quiet = False,
) -> None:
    """See what colors buy on a noisy pair, or write example files."""
    if output is None:
        _compare_colors(seed, backend, quiet)
    else:
        _write_examples(Path(output).expanduser(), seed)


def _write_examples(folder: Path, seed: int) -> None:
    from hetna_jax import io
    from hetna_jax.datasets import example

    with TemporaryDirectory() as scratch:
        example.write_examples(Path(scratch), seed)
        contents = {folder / path.name: path.read_bytes() for path in Path(scratch).iterdir()}
    make_folder(folder)
    check_outputs([(path, None) for path in contents], [])
    # The user chose the folder but not these names, so a file of theirs is not ours to replace.
    for path, content in sorted(contents.items()):
        if path.exists() and path.read_bytes() != content:
            raise OptionError(f"{path} exists already, with other content. Choose another folder.")
    for path, content in contents.items():
        with io.atomic_write(path, "wb") as file:
            file.write(content)
    print(f"Wrote {len(contents)} files of made-up data to {folder}. In that folder, try:")
    for job, command in example.COMMANDS.items():
        print(f"\n# {job}\n{command}")


def _compare_colors(seed: int, backend: str, quiet: bool) -> None:
    from hetna_jax import datasets
    from hetna_jax.api.aligning import align
    from hetna_jax.runtime.backends import resolve_backend

    backend = resolve_backend(backend)
    network = datasets.geometric(NODES, EDGES, seed=seed)
    print(
        f"A random geometric network of {NODES} nodes and {EDGES:,} edges is aligned to a copy\n"
        f"with new names and {NOISE:.0%} of its edges rewired. The aligner never sees the truth.\n",
        flush=True,
    )
    lines = [
        f"{'colors':>6}  {'nodes right':>11}  {'edges conserved':>15}  {'mean confidence':>15}"
    ]
    for colors in (1, 4):
        g = datasets.random_colors(network, colors, seed=seed)
        h, truth = datasets.noisy_copy(g, NOISE, seed=seed)
        result = align(g, h, seed=seed, backend=backend, progress=not quiet).with_truth(truth)
        if result.interrupted:
            raise typer.Exit(INTERRUPTED)
        right, conserved = result.scores["node_correctness"], result.scores["ec"]
        confidence = sum(result.confidence.values()) / NODES
        lines.append(f"{colors:>6}  {right:>11.1%}  {conserved:>15.1%}  {confidence:>15.1%}")
    print("\n".join(lines))
    print(
        "\nThe edges are the same in both rows: only the colors differ."
        "\nFor example files to try: hetna demo -o example"
        "\nFor your own networks: hetna align G H --colors-g FILE --colors-h FILE -o pairs.tsv"
    )
