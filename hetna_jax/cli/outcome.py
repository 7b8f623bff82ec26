"""An alignment on the command line: read from a file, written to files, and printed."""

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hetna_jax.cli import flags
from hetna_jax.cli.console import INTERRUPTED, print_json, tell
from hetna_jax.cli.reading import NetworkFile
from hetna_jax.errors import OptionError

if TYPE_CHECKING:
    from hetna_jax.api.alignment import Alignment

Stored = Annotated[str, typer.Argument(metavar="ALIGNMENT", help="The .json of hetna align.")]
Rival = Annotated[bool, typer.Option("--rival", help="Take the alignment's rival in its place.")]
Outputs = Annotated[
    list[str] | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        help="Write .tsv, .csv, .xlsx, .align, .json, .sssom.tsv or .graphml. Repeat for several.",
    ),
]
Report = Annotated[str | None, flags.option("FILE", "Also write an HTML report.")]


def read_result(
    g: NetworkFile, h: NetworkFile, path: str, truth: str | None, rival: bool = False
) -> "Alignment":
    from hetna_jax.api.alignment import read_alignment
    from hetna_jax.results.alignment import rival_first

    first, second = g.read(), h.read()
    result = read_alignment(path, first, second)
    if rival:
        if result.rival is None:
            raise OptionError(f"{path} has no rival. Leave --rival out.")
        result = rival_first(result)
    if (true_pairs := flags.read_truth(truth, first, second)) is not None:
        result = result.with_truth(true_pairs)
    for note in result.notes:
        tell(f"Note: {note}")
    return result


def planned(output: Sequence[str] | None, report: str | None) -> list[tuple[str, Collection[str]]]:
    """The files to write, as `check_outputs` takes them."""
    from hetna_jax.io.tables.alignment_files import ALIGNMENT_SUFFIXES

    outputs: list[tuple[str, Collection[str]]] = [(x, ALIGNMENT_SUFFIXES) for x in output or ()]
    if report is not None:
        from hetna_jax.views.page import REPORT_SUFFIXES

        outputs.append((report, REPORT_SUFFIXES))
    return outputs


def deliver(
    result: "Alignment",
    output: Sequence[str] | None,
    report: str | None,
    inputs: Sequence[str],
    as_json: bool,
) -> None:
    """The result is printed even if a file cannot be written."""
    what = "the best alignment so far to " if result.interrupted else ""
    try:
        for path in output or ():
            result.save(path)
            tell(f"Wrote {what}{path}")
    finally:
        if as_json:
            print_json(_record(result))
        else:
            print(result.summary())
    if report is not None:
        from hetna_jax.views.page import write_report

        write_report(result, report, inputs=inputs)
        tell(f"Wrote {report}")
    if result.interrupted:
        raise typer.Exit(INTERRUPTED)


def as_rows(table: dict[str, Any]) -> list[dict[str, Any]]:
    """For JSON, which has no NaN."""
    columns = [x.tolist() if hasattr(x, "tolist") else x for x in table.values()]
    return [
        {name: cell if cell == cell else None for name, cell in zip(table, row, strict=True)}
        for row in zip(*columns, strict=True)
    ]


def _record(result: "Alignment") -> dict[str, Any]:
    from hetna_jax.results.alignment import TRUSTED

    record = {
        "scores": result.scores,
        "aligned": len(result.mapping),
        "settings": result.settings,
        "notes": result.notes,
        "seconds": result.seconds,
        "interrupted": bool(result.interrupted),
        "anchors": len(result.anchors),
        "forbidden": len(result.forbidden),
    }
    if chances := result.confidence.values():
        record["mean_confidence"] = sum(chances) / len(chances)
    if result.pair_confidence is not None:
        record["trusted"] = int((result.pair_confidence[result.found_rows] >= TRUSTED).sum())
    if result.unmatched:
        record["unmatched"] = sum(result.unmatched.values())
    if result.verdict:
        record["verdict"] = result.verdict
        record["rival"] = result.rival and {
            "differs": int(result.disputed_rows.sum()),
            "scores": result.rival.scores,
        }
    return record
