"""`hetna report`."""

from typing import Annotated

import typer

from hetna_jax.cli import flags, outcome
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
            help="The .html report (report.html), a picture (.png, .svg, .pdf), or any file that "
            "hetna align writes, such as .graphml for Cytoscape. Repeat for several.",
        ),
    ] = None,
    edges: Annotated[
        str | None, flags.option("FILE", "A table of every edge, and which network has it.")
    ] = None,
    error_rate: flags.ErrorRate = None,
    rival: outcome.Rival = False,
    truth: flags.Truth = None,
    quiet: Quiet = False,
) -> None:
    """Show an alignment as a web page or a picture, or export its pairs or edges."""
    from hetna_jax import io
    from hetna_jax.io.tables.alignment_files import ALIGNMENT_SUFFIXES
    from hetna_jax.results.edges import edge_columns
    from hetna_jax.runtime.progress import showing
    from hetna_jax.views import PICTURE_SUFFIXES
    from hetna_jax.views.page import REPORT_SUFFIXES, write_report

    paths = output or ([] if edges else ["report.html"])
    suffixes = (*REPORT_SUFFIXES, *PICTURE_SUFFIXES, *ALIGNMENT_SUFFIXES)
    check_outputs(
        [*((path, suffixes) for path in paths), *([(edges, io.TABLE_SUFFIXES)] if edges else [])],
        [*g.files(), *h.files(), alignment, truth],
    )
    with showing(not quiet):
        result = outcome.read_result(g, h, alignment, truth, rival)
        result = result if error_rate is None else result.select(error_rate)
        for path in paths:
            if path.lower().endswith(REPORT_SUFFIXES):
                write_report(result, path, inputs=input_words(g, h))
            elif path.lower().endswith(PICTURE_SUFFIXES):
                from hetna_jax.views.figures.canvas import save_figure

                save_figure(result.plot(), path)
            else:
                result.save(path)
            tell(f"Wrote {path}")
        if edges:
            io.write_table(edge_columns(result), edges)
            tell(f"Wrote {edges}")
