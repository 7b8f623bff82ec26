"""What is worth saying about an alignment, in the user's names."""

from collections import Counter

import numpy as np
from jaxtyping import Integer
from scipy.sparse import coo_array, csr_array

from hetna_jax.aligners.options import Options
from hetna_jax.aligners.problem import Disguise, Images, Solution
from hetna_jax.aligners.retrieval import columns
from hetna_jax.network import UNCOLORED, Network, ignored_note
from hetna_jax.network.pairs import share_edge_colors
from hetna_jax.phrases import counted, examples
from hetna_jax.results.findings import ColorMatch

_MOST_NAMED_ANCHORS = 10


def remarks(
    g: Network, h: Network, images: Images, solution: Solution, disguise: Disguise, options: Options
) -> list[str]:
    notes, learns = [], options.method == "auto"
    if solution.interrupted:
        notes.append("The search was interrupted. This is the best alignment that it had found.")
    if options.color_rule == "strict" and not options.partial and (left := _surplus(g, h, images)):
        notes.append(
            f"{counted(left, 'node')} of the smaller network stayed unaligned, as the other has "
            "too few of the same color. The soft color rule lets colors differ."
        )
    if (
        not learns
        and {*g.edge_colors, *h.edge_colors} != {UNCOLORED}
        and not share_edge_colors(g, h)
    ):
        notes.append("The networks have no edge color in common, so edge colors were not used.")
    if doubted := list(solution.doubted_anchors):
        rows = disguise.reveal_pairs(np.array(doubted), solution.images[doubted])[0]
        notes.append(f"The edges contradict {_anchors(g, h, images, rows)}")
    if not learns and (note := ignored_note(g, h, by=options.method)):
        notes.append(f"{note[0].upper()}{note[1:]}. The method auto uses all that networks carry.")
    if (g.node_colors == (UNCOLORED,)) != (h.node_colors == (UNCOLORED,)):
        notes.append("Only one network has node colors, so they were not used. Color both.")
    kinds = [
        kind for kind in (*g.carried, *h.carried) if kind != "attributes" or not options.match_names
    ]
    if learns:
        notes += columns.remarks(g, h, bool(options.match_names))
    if learns and (lone := [kind for kind in kinds if _only_one(kind, g, h)]):
        notes.append(f"Only one network has {' and '.join(lone)}, which can then help little.")
    return notes


def rival_note(disputed: int) -> str:
    return (
        "A rival alignment, such as a mirror image, fits about as well and puts "
        f"{counted(disputed, 'likely pair')} in doubt. One or two known pairs would settle it: "
        "give them as anchors."
    )


def anchors_across_colors(g: Network, h: Network, anchors: Images) -> list[str]:
    pinned = np.flatnonzero(anchors >= 0)
    ours, theirs = (np.array(x.node_colors, object)[x.color_codes] for x in (g, h))
    rows = pinned[ours[pinned] != theirs[anchors[pinned]]]
    return [f"The colors contradict {_anchors(g, h, anchors, rows)}"] if len(rows) else []


def color_matches(g: Network, h: Network, images: Images) -> tuple[ColorMatch, ...]:
    """How often each two colors fall together, on aligned nodes and on conserved edges."""
    matches, aligned = [], np.flatnonzero(images >= 0)
    if len(g.node_colors) > 1 or len(h.node_colors) > 1:
        codes = g.color_codes[aligned], h.color_codes[images[aligned]]
        shape = len(g.node_colors), len(h.node_colors)
        together = coo_array((np.ones(len(aligned)), codes), shape=shape)
        totals = together.sum(axis=1), together.sum(axis=0)
        matches += _matches("node", together, totals, g.node_colors, h.node_colors)
    if len(g.edge_colors) > 1 or len(h.edge_colors) > 1:
        held = np.full(h.n_nodes, -1)
        held[images[aligned]] = images[aligned]
        sides = _links_by_place(g, images, h.n_nodes), _links_by_place(h, held, h.n_nodes)
        places = np.union1d(sides[0][0], sides[1][0])
        ours, theirs = (
            csr_array(
                (np.ones(len(keys)), (colors, np.searchsorted(places, keys))),
                shape=(len(x.edge_colors), len(places)),
            ).minimum(1)
            for x, (keys, colors) in zip((g, h), sides, strict=True)
        )
        totals = ours.sum(axis=1), theirs.sum(axis=1)
        matches += _matches("edge", (ours @ theirs.T).tocoo(), totals, g.edge_colors, h.edge_colors)
    return tuple(matches)


def _links_by_place(
    network: Network, images: Integer[np.ndarray, " nodes"], n: int
) -> tuple[Integer[np.ndarray, " links"], Integer[np.ndarray, " links"]]:
    """The pair of nodes of h under each link between aligned nodes, and the link's color."""
    ends = np.sort([images[network.links.tails], images[network.links.heads]], axis=0)
    inside = ends[0] >= 0
    return (ends[0].astype(np.int64) * n + ends[1])[inside], network.links.colors[inside]


def _matches(
    kind: str,
    together: coo_array,
    totals: tuple[np.ndarray, np.ndarray],
    ours: tuple[str, ...],
    theirs: tuple[str, ...],
) -> list[ColorMatch]:
    together.sum_duplicates()
    rows, others, counts = together.row, together.col, together.data
    strengths = counts / np.sqrt(totals[0][rows] * totals[1][others])
    return [
        ColorMatch(kind, ours[rows[i]], theirs[others[i]], int(counts[i]), float(strengths[i]))
        for i in np.lexsort((-strengths, -counts))
    ]


def _anchors(g: Network, h: Network, images: Images, rows: Integer[np.ndarray, " rows"]) -> str:
    pairs = [f"{g.nodes[u]} → {h.nodes[images[u]]}" for u in rows]
    return f"{counted(len(rows), 'anchor')}, kept as given: {examples(pairs, _MOST_NAMED_ANCHORS)}"


def _only_one(kind: str, g: Network, h: Network) -> bool:
    return (kind in g.carried) != (kind in h.carried)


def _surplus(g: Network, h: Network, images: Images) -> int:
    """How many nodes of the smaller network are left with no free partner of their color."""
    free = [
        Counter(x.node_colors[code] for code in np.delete(x.color_codes, aligned))
        for x, aligned in ((g, images >= 0), (h, images[images >= 0]))
    ]
    return min((free[0] - free[1]).total(), (free[1] - free[0]).total())
