"""`hetna questions` and `hetna revise`."""

from typing import Annotated

import typer

from hetna_jax.cli import flags, outcome
from hetna_jax.cli.console import Json, Quiet, check_outputs, print_json, tell
from hetna_jax.cli.flags import option
from hetna_jax.cli.reading import FirstNetwork, SecondNetwork, input_words, reads_networks
from hetna_jax.errors import OptionError, check_share


@reads_networks
def questions(
    g: FirstNetwork,
    h: SecondNetwork,
    alignment: outcome.Stored,
    number: Annotated[int, typer.Option("--number", "-n", metavar="N", help="How many.")] = 5,
    output: Annotated[
        str | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="A .tsv, .csv or .xlsx to write answers into."
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """List the pairs whose check would settle most."""
    from hetna_jax import io
    from hetna_jax.results.questions import question_columns
    from hetna_jax.results.summaries import in_columns

    check_outputs(
        [(output, io.TABLE_SUFFIXES)] if output else [], [*g.files(), *h.files(), alignment]
    )
    table = question_columns(outcome.read_result(g, h, alignment, None), number)
    if as_json:
        print_json({"questions": outcome.as_rows(table)})
    elif table["source"]:
        shown = table | {"confidence": [f"{chance:.2f}" for chance in table["confidence"]]}
        rows = (list(map(str, row)) for row in zip(*shown.values(), strict=True))
        print("\n".join(in_columns([list(table), *rows])))
    else:
        print("No pair is left to ask about.")
    if output:
        io.write_table(table | {"answer": [""] * len(table["source"])}, output)
        tell(f"Wrote {output}. Put yes or no under answer, and give it to hetna revise --answers.")


@reads_networks
def revise(
    g: FirstNetwork,
    h: SecondNetwork,
    alignment: outcome.Stored,
    answers: Annotated[
        str | None, option("FILE", "Pairs, with yes or no in a column named answer.")
    ] = None,
    confirm: Annotated[str | None, option("FILE", "Pairs that are right.")] = None,
    reject: Annotated[str | None, option("FILE", "Pairs that are wrong.")] = None,
    output: outcome.Outputs = None,
    report: outcome.Report = None,
    error_rate: flags.ErrorRate = None,
    truth: flags.Truth = None,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Search on from an alignment, with some pairs confirmed or rejected.

    The new .json remembers these answers, and all earlier ones.
    """
    from hetna_jax import io
    from hetna_jax.io.tables.answers import read_answers
    from hetna_jax.runtime.progress import showing

    if not (answers or confirm or reject):
        raise OptionError("There is no answer to revise by. Give --answers, --confirm or --reject.")
    if error_rate is not None:
        check_share("--error-rate", error_rate)
    inputs = [*g.files(), *h.files(), alignment, answers, confirm, reject, truth]
    check_outputs(outcome.planned(output, report), inputs)
    with showing(not quiet):
        result = outcome.read_result(g, h, alignment, truth)
        yes, no = read_answers(answers) if answers else ([], [])
        for pairs, path in ((yes, confirm), (no, reject)):
            if path is not None:
                rows = io.pair_rows(path, result.g, result.h, path, skip_unknown=False)[0]
                pairs += [(str(result.g.nodes[u]), str(result.h.nodes[v])) for u, v in rows]
        if not (output or report):
            tell("There is no -o FILE, so only the summary will be shown.")
        result = result.revise(confirm=yes, reject=no)
        result = result if error_rate is None else result.select(error_rate)
        outcome.deliver(result, output, report, input_words(g, h), as_json)
