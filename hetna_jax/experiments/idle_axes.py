"""Axes that cannot change an alignment, and so only repeat runs."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from hetna_jax.experiments.instance import Instance
from hetna_jax.experiments.study import Grid
from hetna_jax.network import UNCOLORED
from hetna_jax.network.pairs import images_of, share_edge_colors, share_node_colors

_OF_THE_OBJECTIVE = ("alpha", "edge_score", "color_weights")
_OF_THE_GRAPHLETS = ("by", "size", "scaling", "variance")


class Traits(NamedTuple):
    """What a pair of networks has for a setting to act on."""

    node_colors: bool
    edge_colors: bool
    shared_node_colors: bool
    shared_edge_colors: bool
    anchors_across_colors: bool
    own_scores: bool

    @classmethod
    def of(cls, instance: Instance) -> "Traits":
        g, h = instance.g, instance.h
        pinned = images_of("anchors", g, h, instance.anchors or ())
        ends = ((g.nodes[u], h.nodes[pinned[u]]) for u in np.flatnonzero(pinned >= 0))
        edge_colors = len({*g.edge_colors, *h.edge_colors} - {UNCOLORED}) > 0
        return cls(
            node_colors=len({*g.node_colors, *h.node_colors}) > 1,
            edge_colors=edge_colors,
            shared_node_colors=share_node_colors(g, h),
            shared_edge_colors=share_edge_colors(g, h),
            anchors_across_colors=any(g.colors[u] != h.colors[v] for u, v in ends),
            own_scores=bool(instance.scores),
        )


def idle_axes(grid: Grid, runs: Sequence[tuple[Mapping[str, Any], Traits]]) -> Iterator[str]:
    """A warning for each axis that has no effect in any of the grid's runs."""
    for axis, values in grid.settings.items():
        if len(values) < 2:
            continue
        reasons = dict.fromkeys(_why_idle(axis, values, *run) for run in runs)
        if reasons and None not in reasons:
            yield (
                f"The {len(values)} values of {axis} give {grid.method} the same alignments: "
                f"{'; '.join(filter(None, reasons))}."
            )


def _why_idle(axis: str, values: list[Any], settings: Mapping[str, Any], has: Traits) -> str | None:
    method = settings["method"]
    if method == "wave" and axis in _OF_THE_OBJECTIVE:
        return "it has no objective. Move that axis into another method's table, such as [sana]"
    if axis == "similarity_weight" and not has.own_scores:
        return "there is no similarity of your own to weigh"
    if axis in _OF_THE_GRAPHLETS and has.own_scores and settings["similarity_weight"] == 1:
        return "at similarity_weight 1 no graphlets are counted"
    if axis == "by" and not has.node_colors and not has.edge_colors:
        return "the networks have no colors"
    if axis == "color_rule" and not has.node_colors and set(values) <= {"strict", "soft"}:
        return "the nodes have one color"
    if axis not in ("color_weights", "edge_color_weight"):
        return None
    if method != "wave" and settings["edge_score"] != "het_s3":
        return "only the edge score het_s3 weighs colors"
    if axis == "edge_color_weight":
        return None if has.shared_edge_colors else "the networks share no edge color"
    # The first weight is for edges whose ends both keep their color, which always counts.
    if len({weights[0] for weights in values}) > 1:
        return None
    if not has.node_colors:
        return "the nodes have one color"
    strict = settings.get("color_rule", "strict") == "strict" and has.shared_node_colors
    if strict and not has.anchors_across_colors:
        return 'under the strict color rule every node keeps its color. Set color_rule = "soft"'
    return None
