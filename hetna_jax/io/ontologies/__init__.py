"""Ontologies and knowledge graphs as networks: OBO, and RDF with OWL."""

import re
from importlib.util import find_spec

from hetna_jax.io.options import ReadOptions
from hetna_jax.io.rows.source import Source
from hetna_jax.network import Network

FORMATS = ("obo", "rdf")
_OBO = re.compile(r"\s*(?:!.*\s*)*(?:format-version:|\[Term\]\s*\n)")


def format_of(source: Source) -> str | None:
    """One of `FORMATS`, or None for any other file."""
    from hetna_jax.io.ontologies.triples import syntax_of

    head = source.head[:20_000]
    if _OBO.match(head) or (source.suffix == ".obo" and "[Term]" in head):
        return "obo"
    if not syntax_of(source):
        return None
    # N-Triples are a table too, which needs no extra.
    return None if source.suffix == ".nt" and not find_spec("pyoxigraph") else "rdf"


def read(source: Source, options: ReadOptions, format: str) -> Network:
    """Its attributes are names and synonyms, unless the options choose others."""
    from hetna_jax.io.ontologies import obo, owl

    options.allow(source.label, "an ontology or a knowledge graph", "attributes")
    graph = obo.read(source) if format == "obo" else owl.read(source)
    return graph.network(options)
