"""An OBO file's terms, as the nodes of a network."""

from hetna_jax.io.ontologies.described import DEFINITION, NAME, SYNONYMS, XREFS, Described
from hetna_jax.io.rows.source import Source
from hetna_jax.io.tables.obo import terms_in


def read(source: Source) -> Described:
    graph = Described(source)
    for node, term in terms_in(source).items():
        graph.nodes[node] = None
        graph.links += [(node, relation, other) for relation, other in term.links]
        if term.obsolete:
            graph.obsolete.add(node)
        said = {
            NAME: [term.name],
            SYNONYMS: [synonym for synonym, _ in term.synonyms],
            DEFINITION: [term.definition],
            XREFS: term.xrefs,
            "namespace": [term.namespace],
        }
        for title, values in said.items():
            if any(values):
                graph.columns[title][node] = values
    return graph
