"""Takes a rooted pattern apart, from the outside in, into the operations that kernels have."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import partial, reduce
from itertools import permutations
from typing import NamedTuple

from hetna_kernels.patterns import CLIQUE_EDGES, SQUARE_EDGES, WALK, Expression

Edge = tuple[int, int]


class Part(NamedTuple):
    """An expression, and the pattern's edges that it covers, in cell order."""

    expression: Expression | None
    edges: tuple[Edge, ...] = ()


def peel(edges: Iterable[Edge]) -> Part | None:
    """The count of the pattern's homomorphisms by the image of node 0; None for a core."""
    pattern = _Pattern(edges)
    # The order keeps tables over arcs few and narrow, as they cost far more than those over nodes.
    drops = pattern.drop_leaf, pattern.drop_face, pattern.drop_ear, pattern.drop_pair
    while len(pattern.near) > 1:
        if not any(drop() for drop in drops):
            return None
    return _product(pattern.on_node[0])


class _Pattern:
    """What is left of a pattern. Dropped parts hang on its nodes and edges as weights."""

    def __init__(self, edges: Iterable[Edge]) -> None:
        self.near: dict[int, set[int]] = defaultdict(set)
        for u, v in edges:
            self.near[u].add(v)
            self.near[v].add(u)
        self.on_node: dict[int, list[Part]] = defaultdict(list)
        # An edge's weight takes its form once it is known from which end the edge is seen.
        self.on_edge: dict[frozenset[int], list[Callable[[int, int], Part]]] = defaultdict(list)

    def drop_leaf(self) -> bool:
        for v, near in self.near.items():
            if v and len(near) == 1:
                (u,) = near
                *others, last = self._toward(u, v) or [Part(None)]
                factors = sorted([_product(others), last], key=_rank)
                self.on_node[u].append(_apply("spread", *factors, edges=((u, v),)))
                return self._remove(v)
        return False

    def drop_face(self) -> bool:
        """Drop two nodes of a triangle that has a weight only on the edge between them."""
        for u, v, w in permutations(self.near, 3):
            if v and w and self.near[v] == {u, w} and self.near[w] == {u, v}:
                across = _product(self._on_arc(v, w))
                if across.expression and not (self._toward(u, v) or self._toward(u, w)):
                    self.on_node[u].append(_apply("face", across, edges=((v, w), (v, u), (w, u))))
                    return self._remove(v) and self._remove(w)
        return False

    def drop_ear(self) -> bool:
        """Drop the node with the least weight among those whose two neighbors are adjacent."""
        ears = {
            w: {
                min(near): _product(self._toward(min(near), w)),
                max(near): _product(self._on_arc(max(near), w)),
            }
            for w, near in self.near.items()
            if w and len(near) == 2 and max(near) in self.near[min(near)]
        }
        if not ears:
            return False
        w = min(ears, key=lambda w: sum(len(side.edges) for side in ears[w].values()))
        self.on_edge[frozenset(ears[w])].append(partial(_ear, w, ears[w]))
        return self._remove(w)

    def drop_pair(self) -> bool:
        """Drop two bare nodes that make a square or a clique with an edge."""
        for r, a, v, b in permutations(self.near, 4):
            touching = {frozenset((x, y)) for x in (v, b) for y in self.near[x]}
            weights = [self.on_node[v], self.on_node[b], *(self.on_edge[e] for e in touching)]
            if not (v and b) or a not in self.near[r] or any(weights):
                continue
            for name, layout in (("square", SQUARE_EDGES), ("clique", CLIQUE_EDGES)):
                if set(map(frozenset, _named(layout, r, a, v, b))) == touching:
                    hang = partial(_pair, name, layout, {a: v, r: b})
                    self.on_edge[frozenset((r, a))].append(hang)
                    return self._remove(v) and self._remove(b)
        return False

    def _on_arc(self, u: int, v: int) -> list[Part]:
        return [weight(u, v) for weight in self.on_edge[frozenset((u, v))]]

    def _toward(self, u: int, v: int) -> list[Part]:
        """The weights of the arc uv and of its head."""
        on_head = [_apply("head", _product(self.on_node[v]))] if self.on_node[v] else []
        return sorted(self._on_arc(u, v), key=_rank) + on_head

    def _remove(self, v: int) -> bool:
        for u in self.near.pop(v):
            self.near[u].remove(v)
        return True


def _ear(w: int, weights: dict[int, Part], u: int, v: int) -> Part:
    # One order of the two sides serves both directions, which halves the sums over triangles.
    if _rank(weights[u]) > _rank(weights[v]):
        return _apply("reverse", _ear(w, weights, v, u))
    return _apply("close", weights[u], weights[v], edges=((u, w), (v, w)))


def _pair(name: str, layout: str, beside: dict[int, int], r: int, a: int) -> Part:
    return Part((name, WALK), _named(layout, r, a, beside[a], beside[r]))


def _named(layout: str, *nodes: int) -> tuple[Edge, ...]:
    names = dict(zip("ravb", nodes, strict=True))
    return tuple((names[edge[0]], names[edge[1]]) for edge in layout.split())


def _apply(name: str, *parts: Part, edges: tuple[Edge, ...] = ()) -> Part:
    covered = edges + tuple(edge for part in parts for edge in part.edges)
    return Part((name, *(part.expression for part in parts)), covered)


def _product(parts: list[Part]) -> Part:
    return reduce(partial(_apply, "times"), sorted(parts, key=_rank)) if parts else Part(None)


def _rank(part: Part) -> tuple[int, str]:
    """The widest factor comes last, where its cells lie side by side in a product."""
    return len(part.edges), repr(part.expression)
