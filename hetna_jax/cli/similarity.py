"""`hetna similarity`."""

from typing import TYPE_CHECKING, Annotated

import typer

from hetna_jax.cli import flags
from hetna_jax.cli.console import Quiet, check_outputs, tell
from hetna_jax.cli.reading import FirstNetwork, SecondNetwork, reads_networks
from hetna_jax.errors import OptionError, check_choice

if TYPE_CHECKING:
    from hetna_jax.aligners.options import Options
    from hetna_jax.api.similarity import Similarity
    from hetna_jax.network import Network


@reads_networks
def similarity(
    g: FirstNetwork,
    h: SecondNetwork,
    output: Annotated[
        str,
        typer.Option("--output", "-o", metavar="FILE", help="A text file; .gz packs it."),
    ],
    layout: Annotated[
        str, flags.option("NAME", "columns, as SANA reads them, or the matrix of MAGNA++.")
    ] = "columns",
    preset: flags.Preset = None,
    backend: flags.Backend = "auto",
    quiet: Quiet = False,
    by: flags.By = None,
    size: flags.Size = None,
    scaling: flags.Scaling = None,
    variance: flags.Variance = None,
) -> None:
    """Write the similarity of all node pairs, for other aligners."""
    from hetna_jax.aligners.options import make_options
    from hetna_jax.runtime.progress import showing, stage

    check_choice("--layout", layout, ("columns", "matrix"))
    options = make_options(
        preset=preset, backend=backend, by=by, size=size, scaling=scaling, variance=variance
    )
    if output.lower().endswith((".xlsx", ".npz", ".npy", ".json")):
        raise OptionError(f"{output}: a similarity is written as text. End the name in .sim.")
    check_outputs([(output, None)], [*g.files(), *h.files()])
    first, second = g.read(), h.read()
    with showing(not quiet):
        result = compared(first, second, options)
        for note in result.notes:
            tell(f"Note: {note}")
        with stage("Writing"):
            result.save(output, format=layout)
    tell(f"Wrote {output}: {first.n_nodes:,} x {second.n_nodes:,} similarities")


def compared(g: "Network", h: "Network", options: "Options") -> "Similarity":
    from hetna_jax.api.inputs import chosen_similarity
    from hetna_jax.api.records import published
    from hetna_jax.api.similarity import Similarity

    return published(Similarity, chosen_similarity(g, h, None, options))
