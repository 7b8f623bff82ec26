"""`hetna compare`."""

import inspect
import os
from collections import Counter
from typing import Annotated

import typer

from hetna_jax.cli import flags
from hetna_jax.cli.console import Quiet, check_outputs, tell
from hetna_jax.cli.reading import Command, NetworkFile, reads_networks
from hetna_jax.errors import OptionError, check_choice
from hetna_jax.phrases import counted

_SCORES = "het_s3, s3, ec, ics, lccs, jaccard or conserved_edges."
_SHOWN = 5


def _with_own_score(command: Command) -> Command:
    """Here `--score` says which score to give, and not which column `--min-score` reads."""
    signature = inspect.signature(command)
    annotation = command.__annotations__["score"] = Annotated[str, flags.option("NAME", _SCORES)]
    own = signature.parameters["score"].replace(annotation=annotation, default="het_s3")
    parameters = {**signature.parameters, "score": own}.values()
    command.__signature__ = inspect.Signature(list(parameters))  # type: ignore[attr-defined]
    return command


@_with_own_score
@reads_networks
def compare(
    networks: Annotated[
        NetworkFile,
        typer.Argument(help="A folder of network files, or a table of edges with a graph column."),
    ],
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="FILE", help="The table: .tsv, .csv or .xlsx.")
    ],
    plot: Annotated[
        str | None, flags.option("FILE", "A clustered heat map: .png, .svg or .pdf.")
    ] = None,
    graph: Annotated[
        str | None, flags.option("COLUMN", "The column that names the graphs, if not graph.")
    ] = None,
    scheduler: Annotated[str | None, flags.option("ADDRESS", "Run on this Dask cluster.")] = None,
    seed: flags.Seed = 0,
    backend: flags.Backend = "auto",
    quiet: Quiet = False,
) -> None:
    """Score many networks, all against all."""
    import numpy as np

    from hetna_jax.api.comparing import SCORES, compare_named
    from hetna_jax.io import TABLE_SUFFIXES
    from hetna_jax.io.collections import read_collection
    from hetna_jax.io.rows.output import write_rows
    from hetna_jax.runtime.progress import showing, stage
    from hetna_jax.views import heat_map

    score = networks.options.pop("score")
    check_choice("--score", score, SCORES)
    outputs = [(output, TABLE_SUFFIXES), *([(plot, heat_map.SUFFIXES)] if plot else [])]
    check_outputs(outputs, networks.files())
    if os.path.isdir(networks.path):
        _keep_out_of(networks.path, output)
    with showing(not quiet):
        named = read_collection(networks.path, graph=graph, **networks.options)
        tell(f"Read {networks.path}: {counted(len(named), 'network')}")
        notes = Counter(note for x in named.values() for note in getattr(x, "notes", ()))
        for note, count in notes.most_common(_SHOWN):
            first = next(name for name, x in named.items() if note in getattr(x, "notes", ()))
            tell(f"  {first}{f' and {count - 1:,} more' * (count > 1)}: {note}")
        table = compare_named(named, score, seed, backend, scheduler)
        names, values = list(table.index), table.to_numpy()
        lines = ([name, *row.round(6).tolist()] for name, row in zip(names, values, strict=True))
        write_rows(output, ["network", *names], lines)
        tell(f"Wrote {output}: {score} of {len(names):,} x {len(names):,} networks")
        if plot:
            with stage("Drawing"):
                heat_map.save(table, score, plot)
            tell(f"Wrote {plot}")
    rows, columns = np.nonzero(np.triu(np.isfinite(values), 1))
    print(f"The most alike, by {score}:")
    for at in np.argsort(-values[rows, columns], kind="stable")[:_SHOWN]:
        print(f"  {values[rows[at], columns[at]]:<8.4g}{names[rows[at]]} and {names[columns[at]]}")


def _keep_out_of(folder: str, output: str) -> None:
    if os.path.dirname(os.path.realpath(os.path.expanduser(output))) == os.path.realpath(folder):
        raise OptionError(
            f"{output} is in {folder}, where every table is read as a network. Write it elsewhere."
        )
