"""Example files: made-up species, knowledge graphs, connectomes and contacts, and some molecules.

The two networks of a pair come from one ancestor. Each loses and gains edges of its own, and has
its own names and order.
"""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from jaxtyping import Int

from hetna_jax import io
from hetna_jax.datasets.generators import random_colors, scale_free
from hetna_jax.datasets.labelled import write_labelled_example
from hetna_jax.datasets.noise import noisy_copy
from hetna_jax.network import Network

NETWORKS = (("species-a.tsv", "species-a-colors.tsv"), ("species-b.tsv", "species-b-colors.tsv"))
TRUTH, ANNOTATIONS = "true-pairs.tsv", "species-a-terms.tsv"
BLAST = "blast.tsv"
SPECIES_FILES = (*NETWORKS[0], *NETWORKS[1], BLAST, TRUTH, ANNOTATIONS)

COMMANDS = {
    "Two species, with BLAST scores": (
        "hetna align species-a.tsv species-b.tsv --colors-g species-a-colors.tsv "
        "--colors-h species-b-colors.tsv --similarity blast.tsv --report species.html"
    ),
    "Two knowledge graphs, with some anchors": (
        "hetna align kg-en.tsv kg-de.tsv --directed --edge-color relation "
        "--anchors kg-known.tsv --report kg.html"
    ),
    "Two connectomes": (
        "hetna align brain-left.tsv brain-right.tsv --directed --weight synapses "
        "--report brain.html"
    ),
}

_COMPARTMENTS = ("cytoplasm", "membrane", "mitochondrion", "nucleus")
_COMPLEXES = 26
_LOST, _GAINED = 0.1, 0.04

_ENTITIES = {"person": 200, "film": 90, "company": 40, "city": 30}
# Its names in the two graphs, the kinds of entity that it joins, and facts for each subject.
_RELATIONS = (
    ("born_in", "geburtsort", "person", "city", 1),
    ("works_for", "arbeitgeber", "person", "company", 1),
    ("knows", "kennt", "person", "person", 1),
    ("directed_by", "regie", "film", "person", 1),
    ("stars", "darsteller", "film", "person", 5),
    ("made_by", "studio", "film", "company", 1),
    ("based_in", "sitz", "company", "city", 1),
)
_FACTS_KEPT, _ANCHORED = 0.85, 0.2
_NEURONS, _NEURONS_A_SIDE = 120, 40
_PEOPLE, _HOURS = 40, 72
# The heavy atoms, and each bond as the numbers of its atoms with - or = between.
_MOLECULES = {
    "ethanol": ("CCO", "1-2 2-3"),
    "ethanal": ("CCO", "1-2 2=3"),
    "acetic acid": ("CCOO", "1-2 2=3 2-4"),
    "glycine": ("CCOON", "1-2 2=3 2-4 1-5"),
    "alanine": ("CCOONC", "1-2 2=3 2-4 1-5 1-6"),
    "benzene": ("CCCCCC", "1=2 2-3 3=4 4-5 5=6 6-1"),
    "phenol": ("CCCCCCO", "1=2 2-3 3=4 4-5 5=6 6-1 1-7"),
    "aniline": ("CCCCCCN", "1=2 2-3 3=4 4-5 5=6 6-1 1-7"),
}


def write_examples(folder: Path, seed: int = 0) -> None:
    write_species(folder, seed)
    _write_knowledge_graphs(folder, np.random.default_rng([seed, 1]))
    _write_connectomes(folder, np.random.default_rng([seed, 2]))
    _write_animals(folder, np.random.default_rng([seed, 3]))
    _write_contacts(folder, np.random.default_rng([seed, 4]))
    _write_molecules(folder)
    _write_noisy_pair(folder, seed)
    write_labelled_example(folder, list(io.read_pairs(folder / TRUTH)), seed)


def write_species(folder: Path, seed: int = 0) -> None:
    rng = np.random.default_rng(4 + seed)
    complexes = np.repeat(np.arange(_COMPLEXES), rng.integers(6, 28, _COMPLEXES))
    n = len(complexes)
    places = np.where(rng.random(n) < 0.75, complexes % 4, rng.integers(4, size=n))
    colors = [_COMPARTMENTS[place] for place in places]
    ancestor = _ancestral_edges(complexes, rng)
    names = [_names(prefix, n, rng) for prefix in "AB"]
    present = np.ones(n, bool)
    for labels, (edge_file, color_file) in zip(names, NETWORKS, strict=True):
        links = [edge for edge in ancestor if rng.random() > _LOST]
        gained = rng.integers(n, size=(round(_GAINED * len(ancestor)), 2))
        links += [(u, v, "genetic") for u, v in gained]
        edges = sorted((labels[u], labels[v], kind) for u, v, kind in links)
        network = Network.from_edges(edges, dict(zip(labels, colors, strict=True)))
        io.write_network(network, folder / edge_file)
        io.write_colors(network, folder / color_file)
        present &= network.rows_of(labels) >= 0
    rows = np.flatnonzero(present)
    io.write_pairs([(names[0][row], names[1][row]) for row in rows], folder / TRUTH)
    terms = {"gene": names[0], "term": [f"complex {1 + number}" for number in complexes]}
    io.write_table(terms, folder / ANNOTATIONS)
    _write_blast(folder / BLAST, names, rows, rng)


def _ancestral_edges(
    complexes: Int[np.ndarray, " n"], rng: np.random.Generator
) -> list[tuple[int, int, str]]:
    """Dense physical complexes, with a few genetic links among complexes of nearby numbers."""
    n = len(complexes)
    stickiness = rng.gamma(3, 1 / 3, n)
    apart = np.abs(complexes - complexes[:, None])
    within = 8 / np.bincount(complexes)[complexes]
    chances = np.where(apart == 0, within, 0.012 / np.maximum(apart, 1) ** 1.5)
    linked = np.triu(rng.random((n, n)) < chances * np.outer(stickiness, stickiness), 1)
    return [(u, v, "genetic" if apart[u, v] else "physical") for u, v in np.argwhere(linked)]


def _write_blast(
    path: Path, names: list[list[str]], rows: Int[np.ndarray, " proteins"], rng: np.random.Generator
) -> None:
    """Hits within families of about four, where the ortholog is often not the best one."""
    families = rng.integers(len(rows) // 4, size=len(rows))
    lines = []
    for u, v in rows[np.argwhere(families == families[:, None])]:
        bits = round(rng.lognormal(5.4 if u == v else 5, 0.4))
        length = bits + 60
        mismatches = round(length * 60 / (100 + bits))
        identity, e_value = 100 * (1 - mismatches / length), 1e8 * 2.0**-bits
        cells = [names[0][u], names[1][v], f"{identity:.1f}", length, mismatches, 0]
        cells += [1, length, 1, length, f"{e_value:.1e}", bits]
        lines.append("\t".join(map(str, cells)) + "\n")
    with io.atomic_write(path) as file:
        file.writelines(sorted(lines))


def _write_knowledge_graphs(folder: Path, rng: np.random.Generator) -> None:
    kinds = np.repeat(list(_ENTITIES), list(_ENTITIES.values()))
    fame = rng.gamma(1.5, size=len(kinds))
    facts = []
    for *relation, subject_kind, object_kind, each in _RELATIONS:
        subjects = np.flatnonzero(kinds == subject_kind).repeat(each)
        chances = fame * (kinds == object_kind)
        objects = rng.choice(len(kinds), len(subjects), p=chances / chances.sum())
        facts += [(u, v, relation) for u, v in zip(subjects, objects, strict=True) if u != v]
    names = [_names(prefix, len(kinds), rng) for prefix in ("en:", "de:")]
    present = np.ones(len(kinds), bool)
    for side, (labels, file) in enumerate(zip(names, ("kg-en.tsv", "kg-de.tsv"), strict=True)):
        kept = [fact for fact in facts if rng.random() < _FACTS_KEPT]
        rows = {(labels[u], labels[v], relation[side]) for u, v, relation in kept}
        _write_rows(folder / file, ("source", "target", "relation"), rows)
        present &= np.isin(np.arange(len(kinds)), [fact[:2] for fact in kept])
    known = rng.random(len(kinds)) < _ANCHORED
    for file, chosen in (("kg-known.tsv", known), ("kg-true-pairs.tsv", ~known)):
        pairs = [(names[0][row], names[1][row]) for row in np.flatnonzero(present & chosen)]
        io.write_pairs(sorted(pairs), folder / file)


def _write_connectomes(folder: Path, rng: np.random.Generator) -> None:
    """Signals flow mostly one way. Both halves draw their synapses from the same rates."""
    downstream = np.arange(_NEURONS) - np.arange(_NEURONS)[:, None]
    chances = np.where(downstream > 0, 0.3, 0.05) * np.exp(-np.abs(downstream) / 40)
    rates = rng.lognormal(1, 1, chances.shape) * (rng.random(chances.shape) < chances)
    names = [_names(prefix, _NEURONS, rng) for prefix in "LR"]
    for labels, file in zip(names, ("brain-left.tsv", "brain-right.tsv"), strict=True):
        synapses = rng.poisson(rates + chances / 10) * (downstream != 0)
        rows = [(labels[u], labels[v], int(synapses[u, v])) for u, v in np.argwhere(synapses)]
        _write_rows(folder / file, ("source", "target", "synapses"), rows)
    io.write_pairs(sorted(zip(*names, strict=True)), folder / "brain-true-pairs.tsv")


def _write_animals(folder: Path, rng: np.random.Generator) -> None:
    """Whole nervous systems whose two sides have the same rates, so the mirror image fits too."""
    shape = (_NEURONS_A_SIDE, _NEURONS_A_SIDE)
    within, across = (
        rng.lognormal(1.2, 0.8, shape) * (rng.random(shape) < p) for p in (0.15, 0.04)
    )
    rates = np.block([[within, across], [across, within]])
    np.fill_diagonal(rates, 0)
    names = [_names(prefix, len(rates), rng) for prefix in "ab"]
    for labels, file in zip(names, ("animal-a.tsv", "animal-b.tsv"), strict=True):
        synapses = rng.poisson(rates)
        rows = [(labels[u], labels[v], int(synapses[u, v])) for u, v in np.argwhere(synapses)]
        _write_rows(folder / file, ("pre", "post", "weight"), rows)
    io.write_pairs(sorted(zip(*names, strict=True)), folder / "animal-true-pairs.tsv")


def _write_contacts(folder: Path, rng: np.random.Generator) -> None:
    """Two samples of who met whom during their shifts. Few edges are in both."""
    shifts = rng.random((_PEOPLE, _HOURS // 4)).repeat(4, axis=1) < 0.3
    liking = np.triu(rng.gamma(0.5, 0.12, (_PEOPLE, _PEOPLE)), 1)
    rates = liking[:, :, None] * shifts * shifts[:, None]
    names = [_names(prefix, _PEOPLE, rng) for prefix in "pq"]
    for labels, file in zip(names, ("contacts-a.tsv", "contacts-b.tsv"), strict=True):
        met = np.argwhere(rng.random(rates.shape) < rates)
        times = np.datetime64("2024-03-04T06:00") + 60 * met[:, 2] + rng.integers(60, size=len(met))
        rows = [(labels[u], labels[v], str(t)) for (u, v, _), t in zip(met, times, strict=True)]
        _write_rows(folder / file, ("source", "target", "time"), rows)
    io.write_pairs(sorted(zip(*names, strict=True)), folder / "contacts-true-pairs.tsv")


def _write_molecules(folder: Path) -> None:
    atoms, bonds = [], []
    for name, (elements, formula) in _MOLECULES.items():
        atoms += [(name, number, element) for number, element in enumerate(elements, 1)]
        for u, bond, v in map(tuple, formula.split()):
            bonds.append((name, int(u), int(v), "double" if bond == "=" else "single"))
    _write_rows(folder / "molecules.csv", ("graph", "source", "target", "bond"), bonds)
    _write_rows(folder / "atoms.csv", ("graph", "node", "element"), atoms)


def _write_noisy_pair(folder: Path, seed: int) -> None:
    """What `hetna generate scale-free --nodes 60 --colors 4` writes."""
    g = random_colors(scale_free(60, 360, seed=seed), 4, seed=seed)
    h, truth = noisy_copy(g, 0.1, seed=seed)
    for side, network in zip("gh", (g, h), strict=True):
        io.write_network(network, folder / f"{side}.el")
        io.write_colors(network, folder / f"{side}.col")
    io.write_pairs(truth.items(), folder / "truth.align")


def _names(prefix: str, n: int, rng: np.random.Generator) -> list[str]:
    return [f"{prefix}{1 + row}" for row in rng.permutation(n)]


def _write_rows(path: Path, header: Sequence[str], rows: Iterable[tuple[Any, ...]]) -> None:
    io.write_table(dict(zip(header, zip(*sorted(rows), strict=True), strict=True)), path)
