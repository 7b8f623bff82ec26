"""`hetna explain`."""

from typing import Annotated

import typer

from hetna_jax.cli import flags, outcome
from hetna_jax.cli.console import Json, check_outputs, print_json, tell
from hetna_jax.cli.reading import FirstNetwork, SecondNetwork, reads_networks


@reads_networks
def explain(
    g: FirstNetwork,
    h: SecondNetwork,
    alignment: outcome.Stored,
    node: Annotated[str, typer.Argument(metavar="NODE", help="A node of G, or a paired one of H.")],
    target: Annotated[
        str | None, flags.option("NODE", "Compare it with this node of H, not with its partner.")
    ] = None,
    output: Annotated[
        list[str] | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="The picture (.png, .svg, .pdf), or the neighbors (.tsv, .csv, .xlsx).",
        ),
    ] = None,
    truth: flags.Truth = None,
    rival: outcome.Rival = False,
    as_json: Json = False,
) -> None:
    """Show why a node got its partner."""
    from hetna_jax import io
    from hetna_jax.views import PICTURE_SUFFIXES

    suffixes = (*PICTURE_SUFFIXES, *io.TABLE_SUFFIXES)
    check_outputs([(x, suffixes) for x in output or ()], [*g.files(), *h.files(), alignment, truth])
    why = outcome.read_result(g, h, alignment, truth, rival).explain(node, target)
    for path in output or ():
        if path.lower().endswith(PICTURE_SUFFIXES):
            from hetna_jax.views.figures.canvas import save_figure

            save_figure(why.plot(), path)
        else:
            io.write_table(why.neighbor_columns, path)
        tell(f"Wrote {path}")
    if not as_json:
        print(why.summary())
        return
    parts = {term: [x.parts[at].item() for x in why.weighed] for at, term in enumerate(why.terms)}
    evidence = outcome.as_rows(parts) or [{}] * len(why.weighed)
    candidates = outcome.as_rows(why.candidate_columns() | {"evidence": evidence})
    neighbors = outcome.as_rows(why.neighbor_columns)
    pair = {"node": why.node, "target": why.target}
    print_json(pair | {"candidates": candidates, "neighbors": neighbors, "notes": why.notes})
