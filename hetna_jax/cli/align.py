"""`hetna align`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from hetna_jax.cli import flags
from hetna_jax.cli.console import INTERRUPTED, Json, Quiet, check_outputs, print_json, tell
from hetna_jax.cli.flags import COMPARING, OBJECTIVE, option
from hetna_jax.cli.reading import FirstNetwork, SecondNetwork, input_words, reads_networks

if TYPE_CHECKING:
    from hetna_jax.api.alignment import Alignment

_SEARCH = "Search"
_NOT_SETTINGS = ("g", "h", "output", "report", "truth", "as_json", "quiet", "anchors", "similarity")


@reads_networks
def align(
    g: FirstNetwork,
    h: SecondNetwork,
    output: Annotated[
        list[str] | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write .tsv, .csv, .xlsx, .align, .json or .graphml. Repeat for several.",
        ),
    ] = None,
    report: Annotated[str | None, option("FILE", "Also write an HTML report.")] = None,
    truth: flags.Truth = None,
    as_json: Json = False,
    quiet: Quiet = False,
    method: Annotated[str, option("NAME", "auto, wave, sana or magna.")] = "auto",
    preset: flags.Preset = None,
    seed: flags.Seed = 0,
    backend: flags.Backend = "auto",
    anchors: Annotated[str | None, option("FILE", "Pairs known to be right.")] = None,
    color_rule: Annotated[
        str | None,
        option("RULE", "strict: like to like. soft: mismatches cost. learned: fitted.", OBJECTIVE),
    ] = None,
    partial: Annotated[
        bool, typer.Option("--partial", help="Leave out nodes that probably have no partner.")
    ] = False,
    alpha: Annotated[
        float | None, option("X", "The weight of node conservation, from 0 to 1.", OBJECTIVE)
    ] = None,
    edge_score: Annotated[str | None, option("NAME", "het_s3, s3, ec or ics.", OBJECTIVE)] = None,
    color_weights: flags.ColorWeights = None,
    edge_color_weight: flags.EdgeColorWeight = None,
    similarity: Annotated[
        str | None, option("FILE", "Your own scores: three columns, a matrix or BLAST.", COMPARING)
    ] = None,
    similarity_weight: Annotated[
        float | None, option("X", "The share of your scores; 1 replaces the graphlets.", COMPARING)
    ] = None,
    by: flags.By = None,
    size: flags.Size = None,
    scaling: flags.Scaling = None,
    variance: flags.Variance = None,
    time_limit: Annotated[
        float | None, option("SECONDS", "For the search, after counting.", _SEARCH)
    ] = None,
    start: Annotated[
        list[str] | None,
        option("FILE", "SANA, MAGNA++: an alignment to start from. Repeat for several.", _SEARCH),
    ] = None,
    chains: Annotated[int | None, option("N", "SANA: independent chains.", _SEARCH)] = None,
    steps: Annotated[int | None, option("N", "SANA: moves in each chain.", _SEARCH)] = None,
    moves: Annotated[str | None, option("KIND", "SANA: guided or plain.", _SEARCH)] = None,
    population: Annotated[int | None, option("N", "MAGNA++: members.", _SEARCH)] = None,
    generations: Annotated[int | None, option("N", "MAGNA++: generations.", _SEARCH)] = None,
    elite: Annotated[float | None, option("X", "MAGNA++: the surviving share.", _SEARCH)] = None,
) -> None:
    """Find which node of G corresponds to which node of H.

    Ctrl-C during the search writes the best alignment so far.
    """
    settings = {name: value for name, value in locals().items() if name not in _NOT_SETTINGS}
    settings["color_weights"] = flags.parsed_weights(color_weights)

    from hetna_jax.aligners.options import make_options
    from hetna_jax.api import aligning
    from hetna_jax.io.tables.alignment_files import ALIGNMENT_SUFFIXES
    from hetna_jax.runtime.progress import showing

    make_options(**settings)
    outputs: list[tuple[str, Any]] = [(path, ALIGNMENT_SUFFIXES) for path in output or ()]
    if report is not None:
        from hetna_jax.views.page import REPORT_SUFFIXES, write_report

        outputs.append((report, REPORT_SUFFIXES))
    # A start may be overwritten: that is how a search is carried on.
    check_outputs(outputs, [*g.files(), *h.files(), truth, anchors, similarity])
    first, second = g.read(), h.read()
    true_pairs = flags.read_truth(truth, first, second)
    if not outputs:
        tell("There is no -o FILE, so only the scores will be shown.")
    with showing(not quiet):
        result = aligning.align(first, second, anchors=anchors, similarity=similarity, **settings)
        if true_pairs is not None:
            result = result.with_truth(true_pairs)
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
            write_report(result, report, inputs=input_words(g, h))
            tell(f"Wrote {report}")
    if result.interrupted:
        raise typer.Exit(INTERRUPTED)


def _record(result: "Alignment") -> dict[str, Any]:
    record = {
        "scores": result.scores,
        "aligned": len(result.mapping),
        "settings": result.settings,
        "notes": result.notes,
        "seconds": result.seconds,
        "interrupted": bool(result.interrupted),
    }
    if chances := result.confidence.values():
        record["mean_confidence"] = sum(chances) / len(chances)
    if verdict := result.findings.verdict:
        record["verdict"] = verdict
    return record
