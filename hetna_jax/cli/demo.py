"""`hetna demo`."""

import typer

from hetna_jax.cli import flags
from hetna_jax.cli.console import INTERRUPTED, Quiet

NODES, EDGES, NOISE = 300, 2100, 0.6


def demo(seed: flags.Seed = 0, backend: flags.Backend = "auto", quiet: Quiet = False) -> None:
    """See what colors buy: a noisy pair with one color, then four."""
    from hetna_jax import datasets
    from hetna_jax.aligners import align
    from hetna_jax.backends import resolve_backend

    backend = resolve_backend(backend)
    network = datasets.geometric(NODES, EDGES, seed=seed)
    print(
        f"A random geometric network of {NODES} nodes and {EDGES:,} edges is aligned to a copy\n"
        f"with new names and {NOISE:.0%} of its edges rewired. The aligner never sees the truth.\n",
        flush=True,
    )
    lines = [
        f"{'colors':>6}  {'nodes right':>11}  {'edges conserved':>15}  {'mean confidence':>15}"
    ]
    for colors in (1, 4):
        g = datasets.random_colors(network, colors, seed=seed)
        h, truth = datasets.noisy_copy(g, NOISE, seed=seed)
        result = align(g, h, seed=seed, backend=backend, progress=not quiet).with_truth(truth)
        if result.interrupted:
            raise typer.Exit(INTERRUPTED)
        right, conserved = result.scores["node_correctness"], result.scores["ec"]
        confidence = sum(result.confidence.values()) / NODES
        lines.append(f"{colors:>6}  {right:>11.1%}  {conserved:>15.1%}  {confidence:>15.1%}")
    print("\n".join(lines))
    print(
        "\nThe edges are the same in both rows: only the colors differ."
        "\nFor your own networks: hetna align G H --colors-g FILE --colors-h FILE -o pairs.tsv"
    )
