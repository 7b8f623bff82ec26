"""`hetna report`."""

from typing import Annotated

import typer

from hetna_jax.cli import flags
from hetna_jax.cli.console import Quiet, check_outputs, tell
from hetna_jax.cli.reading import FirstNetwork, SecondNetwork, input_words, reads_networks


@reads_networks
def report(
    g: FirstNetwork,
    h: SecondNetwork,
    alignment: Annotated[
        str,
        typer.Argument(
            metavar="ALIGNMENT", help="Pairs from any program. Our .json gives the fullest report."
        ),
    ],
    output: Annotated[
        list[str] | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="The .html report (report.html), or .graphml for Cytoscape. Repeat for both.",
        ),
    ] = None,
    truth: flags.Truth = None,
    quiet: Quiet = False,
) -> None:
    """Show an alignment as a web page, or export it for Cytoscape."""
    from hetna_jax.api.alignment import read_alignment
    from hetna_jax.runtime.progress import showing
    from hetna_jax.views.page import REPORT_SUFFIXES, write_report

    paths = output or ["report.html"]
    check_outputs(
        [(path, (*REPORT_SUFFIXES, ".graphml")) for path in paths],
        [*g.files(), *h.files(), alignment, truth],
    )
    first, second = g.read(), h.read()
    with showing(not quiet):
        result = read_alignment(alignment, first, second)
        if (true_pairs := flags.read_truth(truth, first, second)) is not None:
            result = result.with_truth(true_pairs)
        for note in result.notes:
            tell(f"Note: {note}")
        for path in paths:
            if path.lower().endswith(REPORT_SUFFIXES):
                write_report(result, path, inputs=input_words(g, h))
            else:
                result.save(path)
            tell(f"Wrote {path}")
