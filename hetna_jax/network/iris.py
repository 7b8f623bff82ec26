"""Node names for the IRIs of ontologies and knowledge graphs, and the way back."""

import re
from urllib.parse import unquote

OBO = "http://purl.obolibrary.org/obo/"
_OBO_TERM = re.compile(rf"{re.escape(OBO)}([A-Za-z][A-Za-z0-9]*(?:_[A-Za-z]+)*)_([^/#\s]+)")
_IRI = re.compile(r"(?:[A-Za-z][\w+.-]*://|urn:)\S+")
_OPEN_PATH = re.compile(r".*?/(?:resource|wiki)/(?=[^#]+$)")
"""DBpedia's and Wikipedia's names may hold a slash, as AC/DC does."""


def name_of(iri: str) -> str:
    """The IRI itself, but GO:0008150 for a term of the OBO Foundry, as in its other files."""
    term = _OBO_TERM.fullmatch(iri)
    return f"{term[1]}:{term[2]}" if term else iri


def is_iri(name: str) -> bool:
    return _IRI.fullmatch(name) is not None


def split(iri: str) -> tuple[str, str]:
    """The namespace and the local name."""
    if path := _OPEN_PATH.match(iri):
        return path[0], iri[path.end() :]
    stem = iri.rstrip("/#")
    cut = next((at for mark in "#/:" if (at := stem.rfind(mark)) >= 0), -1) + 1
    return iri[:cut], iri[cut:]


def local_name(name: str) -> str:
    """What an IRI says besides its namespace. Any other name is returned as it is."""
    return unquote(split(name)[1]) if is_iri(name) else name
