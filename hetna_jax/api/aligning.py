"""`align`: networks in, alignment out."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from hetna_jax.api.alignment import Alignment, as_public
from hetna_jax.api.solving import solve_batch
from hetna_jax.runtime.progress import showing


def align(
    g: Any,
    h: Any,
    method: str = "auto",
    *,
    seed: int = 0,
    preset: str | None = None,
    backend: str = "auto",
    anchors: Any = None,
    forbidden: Any = None,
    match_names: bool = False,
    similarity: Any = None,
    similarity_weight: float | None = None,
    color_rule: str | None = None,
    partial: bool = False,
    alpha: float | None = None,
    edge_score: str | None = None,
    color_weights: Sequence[float] | None = None,
    edge_color_weight: float | None = None,
    by: str | None = None,
    size: int | None = None,
    scaling: str | None = None,
    variance: float | None = None,
    time_limit: float | None = None,
    start: Any = None,
    chains: int | None = None,
    steps: int | None = None,
    schedule: Callable[[Any], Any] | None = None,
    moves: str | None = None,
    population: int | None = None,
    generations: int | None = None,
    elite: float | None = None,
    progress: bool | None = None,
) -> Alignment:
    """Find which node of `g` corresponds to which node of `h`.

    An option left at None takes the preset's value, or else the default.

    Args:
        g, h: Networks, NetworkX graphs, or adjacency matrices of NumPy, SciPy or pandas.
        seed: The same inputs, seed and back end give the same result.
        method: "auto", or one of the paper's aligners: "wave", "sana", "magna".
        preset: "paper" gives the settings of Gu et al. (2018).
        backend: "jax", "numba", or "auto" for JAX wherever there is an accelerator.
        anchors: Pairs known to be right, as a dict, a list of pairs or a file.
        forbidden: Pairs known to be wrong, in the same forms.
        match_names: Use the nodes' names as text, which is otherwise never evidence.
        similarity: Your own node scores, as a file, a matrix, a DataFrame or a dict of pairs.
            A dict from names to several of those has each weighed on its own.
            The result of `similarity(g, h)` is used as it is.
        similarity_weight: The share of your scores beside the graphlets'; 1 replaces them.
        color_rule: "strict" aligns like to like only; "soft" lets mismatches cost score;
            "learned" fits which colors go together, and is the default where no name is shared.
        partial: Leave out the nodes that probably have no partner.
        alpha: The objective is alpha * node conservation + (1 - alpha) * `edge_score`.
        edge_score: "het_s3", "s3", "ec" or "ics".
        color_weights: What a conserved edge is worth when two, one or no ends keep their color.
        edge_color_weight: The factor for a conserved edge that keeps none of its own colors.
        by, size, scaling, variance: How nodes are compared; see `similarity`.
        time_limit: Seconds for the search, after counting.
        start: An alignment to start from, or a list of them (SANA, MAGNA++).
        chains, steps, schedule, moves: SANA's chains, moves a chain, optax temperature
            schedule, and "guided" or "plain" moves.
        population, generations, elite: MAGNA++'s members, generations and surviving share.
        progress: Whether to show progress bars.

    >>> from hetna_jax import Network
    >>> g = Network.from_edges([("a", "b"), ("b", "c")], {"a": "drug", "b": "gene", "c": "gene"})
    >>> h = Network.from_edges([(3, 2), (2, 1)], {1: "drug", 2: "gene", 3: "gene"})
    >>> align(g, h).mapping
    {'a': 1, 'b': 2, 'c': 3}
    """
    arguments = {k: v for k, v in locals().items() if k not in ("g", "h", "method", "progress")}
    with showing(progress):
        return align_batch(g, h, method, [{}], **arguments)[0]


def align_batch(
    g: Any, h: Any, method: str, weights: Sequence[Mapping[str, Any]], **arguments: Any
) -> list[Alignment]:
    return list(map(as_public, solve_batch(g, h, method, weights, **arguments)))
