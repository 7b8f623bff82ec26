"""`hetna score`."""

from dataclasses import replace
from typing import Annotated

import typer

from hetna_jax.cli import flags
from hetna_jax.cli.console import Json, Quiet, print_json
from hetna_jax.cli.reading import FirstNetwork, SecondNetwork, reads_networks
from hetna_jax.cli.similarity import compared


@reads_networks
def score(
    g: FirstNetwork,
    h: SecondNetwork,
    alignment: Annotated[
        str, typer.Argument(metavar="ALIGNMENT", help="Pairs of names, from any program.")
    ],
    truth: flags.Truth = None,
    node_conservation: Annotated[
        bool, typer.Option(help="Whether to give the one score that needs graphlet counts.")
    ] = True,
    preset: flags.Preset = None,
    backend: flags.Backend = "auto",
    as_json: Json = False,
    quiet: Quiet = False,
    color_weights: flags.ColorWeights = None,
    edge_color_weight: flags.EdgeColorWeight = None,
    by: flags.By = None,
    size: flags.Size = None,
    scaling: flags.Scaling = None,
    variance: flags.Variance = None,
) -> None:
    """Score an alignment of G to H."""
    from hetna_jax.aligners.options import make_options
    from hetna_jax.api.alignment import Alignment, read_alignment
    from hetna_jax.api.inputs import given_images
    from hetna_jax.metrics.scores import score_images, score_notes
    from hetna_jax.runtime.progress import showing

    options = make_options(
        preset=preset,
        backend=backend,
        color_weights=flags.parsed_weights(color_weights),
        edge_color_weight=edge_color_weight,
        by=by,
        size=size,
        scaling=scaling,
        variance=variance,
    )
    first, second = g.read(), h.read()
    with showing(not quiet):
        images = given_images("alignment", first, second, alignment)
        true_pairs = flags.read_truth(truth, first, second)
        similarity = compared(first, second, options) if node_conservation else None
        scores = score_images(
            first,
            second,
            images,
            similarity=similarity,
            color_weights=options.color_weights,
            edge_color_weight=options.edge_color_weight,
            backend=options.backend,
        )
    notes = *score_notes(first, second), *(similarity.notes if similarity else ())
    result = Alignment(first, second, images, scores, notes=notes)
    if true_pairs is not None:
        if alignment.lower().endswith(".json"):
            # Its anchors do not count as found, and its runners-up give Hits@k.
            stored = read_alignment(alignment, first, second)
            kept = ("anchor_images", "runner_up_images", "runner_up_confidence")
            result = replace(result, **{name: getattr(stored, name) for name in kept})
        result = result.with_truth(true_pairs)
    if as_json:
        print_json({"scores": result.scores, "aligned": len(result.mapping), "notes": result.notes})
    else:
        print(result.summary())
