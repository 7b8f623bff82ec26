"""`hetna sweep`."""

from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hetna_jax.cli.console import Json, Quiet, make_folder, print_json, tell
from hetna_jax.cli.flags import option
from hetna_jax.errors import InputError, OptionError
from hetna_jax.runtime.progress import Advance, showing

if TYPE_CHECKING:
    import pandas as pd

_MOST_DRAWN_NETWORKS = 24


class _MessagesOnly:
    """What was read is told even where progress is not."""

    def stage(self, label: str, total: float | None) -> AbstractContextManager[Advance]:
        return nullcontext(lambda amount: None)

    def say(self, message: str) -> None:
        tell(message)


def sweep(
    study: Annotated[str, typer.Argument(metavar="STUDY", help="A TOML file.")],
    output: Annotated[
        str | None, typer.Option("--output", "-o", metavar="DIR", help="The result directory.")
    ] = None,
    method: Annotated[
        list[str] | None, option("NAME", "Use this method, not the study's. Repeat for several.")
    ] = None,
    data: Annotated[str | None, option("DIR", "Where the study's relative paths start.")] = None,
    scheduler: Annotated[str | None, option("ADDRESS", "Run on this Dask cluster.")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only count the runs.")] = False,
    figures: Annotated[bool, typer.Option(help="Whether to draw the paper's figures.")] = True,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Align many networks at many settings, resumably.

    Run the same command again to go on after any stop. Exits 1 if a run failed.
    """
    if output is None and not dry_run:
        raise OptionError("Give a result directory with -o DIR, or count the runs with --dry-run.")
    from hetna_jax import experiments
    from hetna_jax.phrases import counted

    keys: dict[str, Any] = {"method": method} if method else {}
    try:
        with showing(_MessagesOnly() if quiet else True):
            table = experiments.sweep(
                study, directory=output, client=scheduler, data=data, dry_run=dry_run, **keys
            )
    except KeyboardInterrupt:
        tell("The finished runs are kept. The same command goes on from there.")
        raise
    counts = {name: int((table["status"] == name).sum()) for name in ("done", "failed", "pending")}
    if as_json:
        print_json({"runs": len(table), **counts})
    else:
        states = ", ".join(f"{number:,} {name}" for name, number in counts.items() if number)
        print(f"{counted(len(table), 'run')}: {states}")
    if dry_run or output is None:
        return
    _finish(table, output, figures)
    if counts["failed"]:
        raise typer.Exit(1)


def _finish(table: "pd.DataFrame", directory: str, figures: bool) -> None:
    from hetna_jax import experiments, io
    from hetna_jax.experiments.store import FIGURES, Store

    store = Store(directory)
    tell(f"Wrote {store.table}")
    if not figures or table["network"].nunique() > _MOST_DRAWN_NETWORKS:
        return
    for name in FIGURES:
        try:
            figure = getattr(experiments, f"plot_{name}")(table)
        except InputError:
            # Not every study has a truth, noise levels and something to rank.
            continue
        make_folder(store.figures)
        with io.atomic_write(path := store.figures / f"{name}.png", "wb") as file:
            figure.savefig(file, format="png")
        tell(f"Wrote {path}")
