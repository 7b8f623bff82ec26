from dataclasses import replace
from itertools import product

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from hetna_jax import Network
from made_alignments import carrying_pair, made


def random_graph(n, directed, seed):
    graph = nx.gnp_random_graph(n, 0.35, seed=seed, directed=directed)
    nx.set_edge_attributes(graph, {edge: 1 + at for at, edge in enumerate(graph.edges)}, "weight")
    return graph


@pytest.mark.parametrize(("g_directed", "h_directed"), list(product([False, True], repeat=2)))
@pytest.mark.parametrize("seed", range(3))
def test_every_edge_has_its_status_and_both_weights(g_directed, h_directed, seed):
    first, second = random_graph(12, g_directed, seed), random_graph(14, h_directed, seed + 9)
    rng = np.random.default_rng(seed)
    to = dict(zip(rng.permutation(12)[:9].tolist(), rng.permutation(14).tolist(), strict=False))
    result = made(Network.from_networkx(first), Network.from_networkx(second), to)
    table, back = result.edges(), {v: u for u, v in to.items()}
    strict = g_directed and h_directed
    for own, other, side, partner, to_other in (
        (first, second, "g", "h", to),
        (second, first, "h", "g", back),
    ):
        rows = table[table.status != f"only in {partner}"].to_dict("records")
        seen = {own[row[f"source_{side}"]][row[f"target_{side}"]]["weight"] for row in rows}
        assert len(seen) == own.number_of_edges()
        for row in rows:
            u, v = row[f"source_{side}"], row[f"target_{side}"]
            x, y = to_other.get(u), to_other.get(v)
            along, against = other.has_edge(x, y), other.has_edge(y, x)
            assert (row["status"] == "conserved") == (along or (against and not strict))
            assert (row[f"source_{partner}"], row[f"target_{partner}"]) == (x, y)
            assert row[f"weight_{side}"] == own[u][v]["weight"]
            assert row["aligned"] == (None not in (x, y))
            assert row.get("reversed", False) == (strict and against and not along)
    counts = table[table.aligned].status.value_counts()
    if g_directed == h_directed:
        score = result.scores["directed_s3" if strict else "s3"]
        assert counts["conserved"] / counts.sum() == pytest.approx(score)


def test_colors_and_times_of_an_edge_are_gathered():
    result = made(*carrying_pair(), pair_confidence=np.array([0.9, 0.7, 0.8, 0]))
    table = result.edges().set_index(["source_g", "target_g"])
    both = table.loc["a", "b"]
    assert both[["colors_g", "colors_h", "events_g", "confidence"]].tolist() == ["x|y", "y", 2, 0.7]
    assert both[["start_g", "end_g", "start_h"]].tolist() == [
        pd.Timestamp(1970, 1, day) for day in (1, 10, 4)
    ]
    assert table.loc[("a", "d"), ["weight_h", "colors_h", "start_h", "confidence"]].isna().all()
    numbered = replace(result.g, events=result.g.events._replace(calendar=False))
    assert replace(result, g=numbered).edges().end_g.max() == 9 * 86_400


def test_without_pairs_no_edge_is_conserved():
    g, h, _ = carrying_pair()
    assert made(g, h, {}).edges().status.tolist() == ["only in g"] * 3 + ["only in h"] * 3
