"""Example files, all made up, in which nodes describe themselves: sequences, names, ontologies."""

from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path

import numpy as np

from hetna_jax import io

_AMINO_ACIDS = np.array(list("ACDEFGHIKLMNPQRSTVWY"))
_FAMILY_SIZE, _LENGTH = 3, 120
_PARALOGS_APART, _SPECIES_APART = 0.1, 0.25
"""The share of the residues that changes along each branch."""

_LIMBS = {"forelimb": "Upper Limb", "hindlimb": "Lower Limb", "tail": None, "neck": "Neck"}
_TISSUES = {
    "bone": "Bone",
    "muscle": "Muscle",
    "nerve": "Nerve",
    "artery": "Artery",
    "skin": "Skin",
}
_PLACES = {"proximal": "Proximal", "distal": "Distal", "deep": "Deep", "dorsal": "Dorsal"}
_MOUSE, _HUMAN = "http://purl.obolibrary.org/obo/MOUSE_", "http://example.org/human#"

Concept = tuple[str, ...]
"""Its words in the first ontology, such as ("deep", "tail", "nerve")."""


def write_labelled_example(folder: Path, orthologs: Sequence[tuple[str, str]], seed: int) -> None:
    """Sequences and node tables for the two species, and two ontologies with their reference."""
    rng = np.random.default_rng([seed, 3])
    _write_proteins(folder, orthologs, rng)
    _write_ontologies(folder, rng)


def _write_proteins(
    folder: Path, orthologs: Sequence[tuple[str, str]], rng: np.random.Generator
) -> None:
    def mutated(residues: np.ndarray, share: float) -> np.ndarray:
        changed = rng.random(residues.shape) < share
        return np.where(changed, rng.choice(_AMINO_ACIDS, residues.shape), residues)

    n = len(orthologs)
    families, members = np.divmod(rng.permutation(n), _FAMILY_SIZE)
    founders = rng.choice(_AMINO_ACIDS, (n, _LENGTH))
    ancestors = mutated(founders[families], _PARALOGS_APART)
    symbols = [f"{''.join(founders[f, :3])}{m + 1}" for f, m in zip(families, members, strict=True)]
    masses = rng.lognormal(3.5, 0.5, n)
    headers = (
        "sp|Q{0:05}|{1}_SPECA Made-up protein OS=Species a GN={1}",  # as UniProt's
        "ENSBBBP{0:011}.1 pep gene:ENSBBBG{0:011}.1 gene_symbol:{1}",  # as Ensembl's
    )
    for side, names, header in zip("ab", zip(*orthologs, strict=True), headers, strict=True):
        proteins, order = mutated(ancestors, _SPECIES_APART), np.argsort(names)
        with io.atomic_write(folder / f"species-{side}.fasta") as file:
            for number, row in enumerate(order, 1):
                file.write(f">{header.format(number, names[row])}\n{''.join(proteins[row])}\n")
        spell = str.upper if side == "a" else str.capitalize
        table = {
            "protein": [names[row] for row in order],
            "symbol": [spell(symbols[row]) if rng.random() < 0.6 else "" for row in order],
            "mass": (masses[order] * rng.lognormal(0, 0.1, n)).round(1).tolist(),
        }
        io.write_table(table, folder / f"species-{side}-nodes.tsv")


def _write_ontologies(folder: Path, rng: np.random.Generator) -> None:
    concepts: list[Concept] = [(word,) for word in (*_LIMBS, *_TISSUES)]
    concepts += [*product(_LIMBS, _TISSUES), *product(_PLACES, _LIMBS, _TISSUES)]
    translation = _LIMBS | _TISSUES | _PLACES
    ours, theirs = (
        _numbered(concepts, rng),
        _numbered([c for c in concepts if "tail" not in c], rng),
    )
    with io.atomic_write(folder / "mouse.obo") as file:
        file.write("format-version: 1.2\n")
        for concept in ours:
            file.write(f"\n[Term]\nid: MOUSE:{ours[concept]}\nname: {' '.join(concept)}\n")
            if (other := " ".join(translation[w] or w for w in concept).lower()) != " ".join(
                concept
            ):
                file.write(f'synonym: "{other}" RELATED []\n' * (rng.random() < 0.7))
            for is_part, parent in _parents(concept):
                tag = "relationship: part_of" if is_part else "is_a:"
                file.write(f"{tag} MOUSE:{ours[parent]}\n")
    with io.atomic_write(folder / "human.ttl") as file:
        file.write(f"@prefix : <{_HUMAN}> .\n@prefix owl: <http://www.w3.org/2002/07/owl#> .\n")
        file.write("@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .\n")
        for concept in theirs:
            label = "_".join(str(translation[word]) for word in concept).replace(" ", "_")
            file.write(f'\n:C{theirs[concept]} a owl:Class ; rdfs:label "{label}"')
            for is_part, parent in _parents(concept):
                above = f":C{theirs[parent]}"
                if is_part:
                    above = f"[ owl:onProperty :part_of ; owl:someValuesFrom {above} ]"
                file.write(f" ;\n  rdfs:subClassOf {above}")
            file.write(" .\n")
    with io.atomic_write(folder / "reference.rdf") as file:
        file.write(
            '<rdf:RDF xmlns="http://knowledgeweb.semanticweb.org/heterogeneity/alignment"\n'
            '  xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">\n<Alignment>\n'
        )
        file.writelines(
            f'<map><Cell><entity1 rdf:resource="{_MOUSE}{ours[concept]}"/>'
            f'<entity2 rdf:resource="{_HUMAN}C{theirs[concept]}"/>'
            "<relation>=</relation><measure>1.0</measure></Cell></map>\n"
            for concept in ours
            if concept in theirs
        )
        file.write("</Alignment>\n</rdf:RDF>\n")


def _numbered(concepts: list[Concept], rng: np.random.Generator) -> dict[Concept, str]:
    """An id for each, but for some of the leaves, which this ontology lacks."""
    kept = [concept for concept in concepts if len(concept) < 3 or rng.random() < 0.8]
    return {
        kept[place]: f"{number:04}" for number, place in enumerate(rng.permutation(len(kept)), 1)
    }


def _parents(concept: Concept) -> Iterator[tuple[bool, Concept]]:
    """Each with whether the concept is a part of it, and not a kind of it."""
    if len(concept) > 1:
        yield False, concept[1:]
    if len(concept) == 2:
        yield True, concept[:1]
