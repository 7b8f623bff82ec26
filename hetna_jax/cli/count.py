"""`hetna count`."""

from typing import Annotated

import typer

from hetna_jax.cli import flags
from hetna_jax.cli.console import Json, Quiet, check_outputs, print_json, tell
from hetna_jax.cli.flags import option
from hetna_jax.cli.reading import NetworkFile, reads_networks


@reads_networks
def count(
    g: Annotated[NetworkFile, typer.Argument(metavar="G", help="The network.")],
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="FILE", help="Write .tsv, .csv, .xlsx or .npz.")
    ],
    by: Annotated[str, option("COLORS", "Split by none, node, edge or both.")] = "node",
    size: Annotated[int, option("N", "Graphlets of up to 3, 4 or 5 nodes.")] = 5,
    backend: flags.Backend = "auto",
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Count each node's colored graphlet orbits, exactly."""
    from hetna_jax.api.counts import COUNT_SUFFIXES, count_orbits
    from hetna_jax.errors import check_choice
    from hetna_jax.graphlets import counts, limits
    from hetna_jax.runtime.backends import resolve_backend
    from hetna_jax.runtime.progress import showing

    check_choice("by", by, counts.COLORINGS)
    limits.check_size(size)
    backend = resolve_backend(backend)
    check_outputs([(output, COUNT_SUFFIXES)], g.files())
    network = g.read()
    with showing(not quiet):
        result = count_orbits(network, by=by, size=size, backend=backend)
        result.save(output)
    tell(f"Wrote {output}")
    kinds = [kind for kind in ("node", "edge") if by in (kind, "both")]
    color_sets = {kind: len(result.color_sets(kind)) for kind in kinds}
    nodes, orbits = result.total().shape
    if as_json:
        print_json(
            {"nodes": nodes, "orbits": orbits, "color_sets": color_sets, "notes": result.notes}
        )
        return
    from hetna_jax.phrases import counted

    splits = [f", in {counted(number, f'{kind} color set')}" for kind, number in color_sets.items()]
    print(f"Counted {orbits} orbits of {nodes:,} nodes{''.join(splits)}")
    for note in result.notes:
        print(f"Note: {note}")
