"""What the triples of an ontology, a thesaurus or a knowledge graph mean for a network.

Classes, concepts and individuals are nodes. An existential restriction is one edge, as in the OBO
Foundry's mapping between OBO and OWL. There is no reasoning, and no import is followed.
"""

import re
from collections import defaultdict
from collections.abc import Iterator

from hetna_jax.io.ontologies.described import (
    DEFINITION,
    IS_A,
    NAME,
    PART_OF,
    SYNONYMS,
    XREFS,
    Described,
)
from hetna_jax.io.ontologies.triples import BLANK, Triples, read_triples
from hetna_jax.io.rows.source import Source
from hetna_jax.network.iris import OBO, local_name, name_of
from hetna_jax.phrases import counted, examples

_W3 = "http://www.w3.org/"
RDF, RDFS = f"{_W3}1999/02/22-rdf-syntax-ns#", f"{_W3}2000/01/rdf-schema#"
OWL, SKOS = f"{_W3}2002/07/owl#", f"{_W3}2004/02/skos/core#"
_IN_OWL = "http://www.geneontology.org/formats/oboInOwl#"
_VOCABULARY = (RDF, RDFS, OWL, SKOS, f"{_W3}2008/05/skos-xl#", f"{_W3}2001/XMLSchema#", _IN_OWL)
_NODE_TYPES = {f"{OWL}Class", f"{RDFS}Class", f"{OWL}NamedIndividual", f"{SKOS}Concept"}
_NOT_NODES = re.compile(
    r"Property$|^(?:Ontology|ConceptScheme|Datatype|Axiom|Synonym(?:Type)?|Definition|DbXref|Subset)$"
)
_FILLERS = ("someValuesFrom", "allValuesFrom", "hasValue", "onClass")
# By local name, since each vocabulary has its own: rdfs:label, skos:prefLabel, schema:name.
_ROLES = {
    NAME: "label preflabel name title",
    SYNONYMS: "altlabel hiddenlabel alternatename synonym hassynonym hasexactsynonym "
    "hasrelatedsynonym hasbroadsynonym hasnarrowsynonym iao_0000118 p90 full_syn",
    DEFINITION: "definition hasdefinition description iao_0000115 p97",
    XREFS: "hasdbxref xref sameas equivalentclass exactmatch closematch broadmatch narrowmatch "
    "relatedmatch mappingrelation seealso wikipageinterlanguagelink",
}
_ROLE_OF = {word: role for role, words in _ROLES.items() for word in words.split()}


def read(source: Source) -> Described:
    return _Reading(source, read_triples(source)).graph()


class _Reading:
    def __init__(self, source: Source, triples: Triples) -> None:
        self.source, self.resources, self.literals = source, *triples
        self.labels: dict[str, str] = {}
        for predicate in (f"{RDFS}label", f"{_W3}2008/05/skos-xl#literalForm"):
            self.labels |= dict(reversed(self.literals.get(predicate, ())))
        self.types = self._pairs(f"{RDF}type")
        kinds = {kind for _, kind in self.types if kind.startswith(_VOCABULARY)}
        kinds = {kind for kind in kinds if _NOT_NODES.search(local_name(kind))}
        self.not_nodes = {subject for subject, kind in self.types if kind in kinds}
        self.not_nodes -= {subject for subject, kind in self.types if kind in _NODE_TYPES}
        self.annotations = {s for s, kind in self.types if kind == f"{OWL}AnnotationProperty"}
        self.on_property = dict(self._pairs(f"{OWL}onProperty"))
        self.filler = dict(pair for word in _FILLERS for pair in self._pairs(OWL + word))
        self.intersection = dict(self._pairs(f"{OWL}intersectionOf"))
        self.first, self.rest = (dict(self._pairs(RDF + word)) for word in ("first", "rest"))

    def graph(self) -> Described:
        graph = Described(self.source)
        declared = (subject for subject, kind in self.types if kind in _NODE_TYPES)
        graph.nodes = {name_of(iri): None for iri in declared if self._is_node(iri)}
        graph.links = [
            (name_of(subject), relation, name_of(value))
            for subject, relation, value in self._links()
            if self._is_node(subject) and self._is_node(value)
        ]
        holders, labelled = set(), []
        for title, subject, value, holder in self._attributes():
            graph.columns[title][name_of(subject)].append(value)
            holders.add(holder)
            labelled += [subject] * (title == NAME)
        graph.nodes |= {name_of(x): None for x in labelled if x not in holders and self._is_node(x)}
        deprecated = self.literals.get(f"{OWL}deprecated", ())
        obsolete = [subject for subject, value in deprecated if value.lower() in ("true", "1")]
        retired = (f"{_IN_OWL}ObsoleteClass", f"{OWL}DeprecatedClass")
        obsolete += [s for s, v in (*self._pairs(f"{RDFS}subClassOf"), *self.types) if v in retired]
        graph.obsolete = {name_of(iri) for iri in obsolete if self._is_node(iri)}
        if imports := [value for _, value in self._pairs(f"{OWL}imports")]:
            self.source.notes.append(
                f"{counted(len(imports), 'import')} not followed ({examples(imports)})"
            )
        return graph

    def _pairs(self, predicate: str) -> list[tuple[str, str]]:
        return self.resources.get(predicate, [])

    def _is_node(self, iri: str) -> bool:
        return not iri.startswith((BLANK, *_VOCABULARY)) and iri not in self.not_nodes

    def _links(self) -> Iterator[tuple[str, str, str]]:
        for subject, value in self._pairs(f"{RDFS}subClassOf"):
            yield from self._implied(subject, value)
        for subject, value in self._pairs(f"{OWL}equivalentClass"):
            if value.startswith(BLANK):
                yield from self._implied(subject, value)
        broader = dict.fromkeys(self._pairs(f"{SKOS}broader"))
        broader |= dict.fromkeys(pair[::-1] for pair in self._pairs(f"{SKOS}narrower"))
        yield from ((subject, IS_A, value) for subject, value in broader)
        yield from ((subject, "related", value) for subject, value in self._pairs(f"{SKOS}related"))
        yield from ((subject, "instance_of", kind) for subject, kind in self.types)
        ranges = defaultdict(list)
        for predicate, value in self._pairs(f"{RDFS}range"):
            ranges[predicate].append(value)
        for predicate, domain in self._pairs(f"{RDFS}domain"):
            yield from ((domain, self._relation(predicate), value) for value in ranges[predicate])
        for predicate, pairs in self.resources.items():
            if self._links_nodes(predicate):
                relation = self._relation(predicate)
                yield from ((subject, relation, value) for subject, value in pairs)

    def _links_nodes(self, predicate: str) -> bool:
        is_own = not predicate.startswith(_VOCABULARY) and predicate not in self.annotations
        return is_own and local_name(predicate).lower() not in _ROLE_OF

    def _implied(self, subject: str, expression: str) -> Iterator[tuple[str, str, str]]:
        """The links of a subclass of `expression`: a class, a restriction or an intersection."""
        waiting, seen = [expression], set()
        while waiting:
            if (part := waiting.pop()) in seen:
                continue
            seen.add(part)
            if part in self.on_property and part in self.filler:
                yield subject, self._relation(self.on_property[part]), self.filler[part]
            elif part in self.first:
                waiting += [self.rest.get(part, part), self.first[part]]
            elif not part.startswith(BLANK):
                yield subject, IS_A, part
            elif part in self.intersection:
                waiting.append(self.intersection[part])

    def _relation(self, predicate: str) -> str:
        if predicate.startswith(BLANK):
            return "inverse"
        word = "_".join(self.labels.get(predicate, "").split()) or local_name(predicate)
        is_part = re.fullmatch(r"(?i)(?:is_?)?part[_-]?of", word)
        return PART_OF if is_part or predicate == f"{OBO}BFO_0000050" else word

    def _attributes(self) -> Iterator[tuple[str, str, str, str | None]]:
        """Title, subject, value, and the resource that only holds the value, if there is one."""
        for predicate, pairs in self.literals.items():
            title = _ROLE_OF.get((word := local_name(predicate)).lower(), word)
            yield from ((title, subject, value, None) for subject, value in pairs)
        for predicate, pairs in self.resources.items():
            if (role := _ROLE_OF.get(local_name(predicate).lower())) is None:
                continue
            for subject, value in pairs:
                if value in self.labels and (role != XREFS or predicate.startswith(_IN_OWL)):
                    yield role, subject, self.labels[value], value
                elif role == XREFS and not value.startswith(BLANK):
                    yield role, subject, name_of(value), None
