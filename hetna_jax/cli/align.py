"""`hetna align`."""

from typing import Annotated

import typer

from hetna_jax.cli import flags, outcome
from hetna_jax.cli.console import Json, Quiet, check_outputs, tell
from hetna_jax.cli.flags import COMPARING, OBJECTIVE, option
from hetna_jax.cli.reading import FirstNetwork, SecondNetwork, input_words, reads_networks
from hetna_jax.errors import OptionError, check_share

_SEARCH = "Search"
_NOT_SETTINGS = (
    *("g", "h", "output", "report", "error_rate", "truth", "as_json", "quiet"),
    *("anchors", "forbidden", "similarity", "match_names"),
)


@reads_networks
def align(
    g: FirstNetwork,
    h: SecondNetwork,
    output: outcome.Outputs = None,
    report: outcome.Report = None,
    error_rate: flags.ErrorRate = None,
    truth: flags.Truth = None,
    as_json: Json = False,
    quiet: Quiet = False,
    method: Annotated[str, option("NAME", "auto, wave, sana or magna.")] = "auto",
    preset: flags.Preset = None,
    seed: flags.Seed = 0,
    backend: flags.Backend = "auto",
    anchors: Annotated[str | None, option("FILE", "Pairs known to be right.")] = None,
    forbidden: Annotated[str | None, option("FILE", "Pairs known to be wrong.")] = None,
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
        list[str] | None,
        option(
            "[NAME=]FILE",
            "Your own scores: three columns, a matrix or BLAST. Repeat for several.",
            COMPARING,
        ),
    ] = None,
    match_names: Annotated[
        bool,
        typer.Option(
            "--match-names", help="Count like node names as evidence.", rich_help_panel=COMPARING
        ),
    ] = False,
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
    from hetna_jax.runtime.progress import showing

    make_options(**settings)
    if error_rate is not None:
        check_share("--error-rate", error_rate)
        if method != "auto":
            raise OptionError(f"--error-rate needs the method auto: {method} gives no confidence.")
    scores = flags.named_files(similarity)
    given = dict(anchors=anchors, forbidden=forbidden, similarity=scores, match_names=match_names)
    settings |= {name: value for name, value in given.items() if value not in (None, False)}
    files = list(scores.values()) if isinstance(scores, dict) else [scores]
    # A start may be overwritten: that is how a search is carried on.
    inputs = [*g.files(), *h.files(), truth, anchors, forbidden, *files]
    check_outputs(outcome.planned(output, report), inputs)
    first, second = g.read(), h.read()
    true_pairs = flags.read_truth(truth, first, second)
    if not (output or report):
        tell("There is no -o FILE, so only the scores will be shown.")
    with showing(not quiet):
        result = aligning.align(first, second, **settings)
        if error_rate is not None and result.pair_confidence is not None:
            result = result.select(error_rate)
        if true_pairs is not None:
            result = result.with_truth(true_pairs)
        outcome.deliver(result, output, report, input_words(g, h), as_json)
