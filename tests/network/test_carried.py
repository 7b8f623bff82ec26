"""Attributes, sequences and times survive every copy of a network."""

import pickle
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from hetna_jax.datasets import noisy_copy, rewire
from hetna_jax.errors import InputError
from hetna_jax.network import Network, assemble, ignored_note
from hetna_jax.network.events import Spans
from hetna_jax.network.moving import reordered

PATH = Network.from_edges(zip("abcde", "bcdef", strict=True))
TABLE = pd.DataFrame(
    {
        "id": list("abcdef"),
        "name": ["fat pad", "ureter|duct", None, "heart", "lung", "rib"],
        "color": ["left", "right", "left", "right", "left", "NA"],
        "size": ["1.5", "2", "", "4|5", "-1e3", "0"],
        "gene_id": [7157, 672, 675, 1956, 4609, 5290],
        "protein": ["MKV" * 20, "MAL" * 15, None, None, None, None],
    }
)


def full(directed):
    rng = np.random.default_rng(0)
    ends, starts = rng.integers(6, size=(14, 2)), rng.integers(9, size=14).astype(float)
    starts[3] = np.nan
    spans = Spans(starts, starts + rng.choice([0, 2, np.inf], 14), calendar=directed)
    sets, codes = [frozenset("x"), frozenset("y")], rng.integers(2, size=14)
    network = assemble("abcdef", ends, codes, sets, directed=directed, spans=spans)
    rows = zip(ends.tolist(), codes.tolist(), starts, spans.ends, strict=True)
    events = Counter(
        (*("abcdef"[n] for n in (pair if directed else sorted(pair))), "xy"[code], start, end)
        for pair, code, start, end in rows
        if pair[0] != pair[1] and not np.isnan(start)
    )
    return network.with_attributes(TABLE), events


def events_by_name(network, names):
    found = Counter()
    for u, v, color, start, end in zip(*network.events[:5], strict=True):
        pair = [names[network.nodes[u]], names[network.nodes[v]]]
        pair = pair if network.directed else sorted(pair)
        found[*pair, network.edge_colors[color], start, end] += 1
    return found


def test_kinds_are_told_apart_and_said():
    network = PATH.with_attributes(TABLE)
    assert network.notes == (
        "attributes read as text: name, gene_id; as categories: color; as numbers: size; "
        "as sequences: protein",
    )
    name, color, size, *_ = network.node_attributes
    assert name.values[:3] == (("fat pad",), ("ureter", "duct"), ())
    assert color.values[5] == ()
    assert size.values == ((1.5,), (2.0,), (), (4.0, 5.0), (-1000.0,), (0.0,))
    assert network.attributes.loc["b", "name"] == "ureter|duct"
    assert PATH.with_attributes(network.attributes).node_attributes == network.node_attributes
    assert ignored_note(network, by="wave") == "attributes and sequences ignored by wave"


def test_other_names_are_noted_or_become_nodes():
    table = {"a": "heart", "z": "lung"}
    assert "1 row of attributes matched no node (z)" in PATH.with_attributes(table).notes
    grown = PATH.with_sequences({"a": "mk v"}).with_attributes(table, keep_isolated=True)
    grown = grown.with_colors({"y": "red"}, keep_isolated=True)
    assert grown.nodes[-2:] == ("z", "y")
    assert [a.values[0] + a.values[6] + a.values[7] for a in grown.node_attributes] == [
        ("MKV",),
        ("heart", "lung"),
    ]


@pytest.mark.parametrize(
    ("table", "cause"),
    [({"z": "x"}, "No name"), (pd.concat([TABLE, TABLE]), "more than one row"), ("a.tsv", "Files")],
)
def test_bad_tables_are_refused(table, cause):
    with pytest.raises(InputError, match=cause):
        PATH.with_attributes(table)


@pytest.mark.parametrize("directed", [False, True])
def test_copies_keep_attributes_and_times(directed):
    network, events = full(directed)
    assert events_by_name(network, {n: n for n in network.nodes}) == events
    order = np.array([3, 0, 5, 1, 2, 4])
    for same in (
        pickle.loads(pickle.dumps(network)),
        Network.from_networkx(network.to_networkx()),
        reordered(reordered(network, order), np.argsort(order)),
        network.with_colors(None),
    ):
        assert same.full_fingerprint == network.full_fingerprint
    copy, truth = noisy_copy(network)
    assert events_by_name(copy, {new: old for old, new in truth.items()}) == events
    assert copy.attributes.loc[truth["d"], "name"] == "heart"
    moved = rewire(network, 0.3)
    assert set(zip(*moved.events[:3], strict=True)) <= set(zip(*moved.links[:3], strict=True))
    assert sorted(moved.events.starts) == sorted(network.events.starts)


def test_fingerprints_cover_them_only_where_present():
    network, _ = full(False)
    untimed = replace(network, events=None)
    bare = untimed.with_attributes(None)
    assert bare.full_fingerprint == network.fingerprint
    assert len({x.full_fingerprint for x in (network, untimed, bare)}) == 3
