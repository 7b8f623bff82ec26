"""The triples of an RDF file, in any of its syntaxes. Nothing that the file names is fetched."""

import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple
from urllib.parse import quote
from xml.parsers import expat

from hetna_jax.errors import InputError
from hetna_jax.io import limits
from hetna_jax.io.rows.source import Source

BLANK = "_:"
_COMMENTS = r"\s*+(?:#.*+\s*+)*+"
_PROLOG = r"\s*+(?:(?s:<!--.*?-->)\s*+|<[?!][^<]*+)*+"
_TERM = r"(?:<[^<>\n]*>|_:\S+)"
_BY_CONTENT = {
    "RDF_XML": rf"{_PROLOG}<(?:[\w.-]+:)?RDF\b",
    "OWL/XML": rf"{_PROLOG}<(?:\w+:)?Ontology\b",
    "OWL's functional syntax": rf"{_COMMENTS}(?:Prefix|Ontology) ?\(\s*(?:<|[\w-]*:\s*=)",
    "OWL's Manchester syntax": rf"{_COMMENTS}(?:Prefix: +[\w-]*: *|Ontology: +)<",
    "N_QUADS": rf'{_COMMENTS}{_TERM}[ \t]*<[^<>\s]*:[^<>\s]*>[ \t]*(?:{_TERM}|".*"\S*)[ \t]*'
    rf"{_TERM}[ \t]*\.\s",
    # TriG holds Turtle, which holds N-Triples.
    "TRIG": rf"{_COMMENTS}(?:(?i:@?prefix\s+[\w.-]*:\s*<|@?base\s+<)"
    rf"|{_TERM}[ \t]*<[^<>\s]*:[^<>\s]*>.*[.;,]\s*\n)",
    "JSON_LD": r'(?s)\s*[\[{].*?"@(?:context|graph|id)"\s*:',
}
_BY_SUFFIX = {".ttl": "TRIG", ".trig": "TRIG", ".nt": "TRIG", ".nq": "N_QUADS", ".n3": "N3"}
_BY_SUFFIX |= {".jsonld": "JSON_LD", ".rdf": "RDF_XML", ".owl": "RDF_XML"}
_OTHER_KINDS = re.compile(rf"(?i){_PROLOG}<(?:html|graphml)\b|version https://git-lfs")


class Triples(NamedTuple):
    """Predicate -> its (subject, object) pairs. A blank node's name starts with `BLANK`."""

    resources: dict[str, list[tuple[str, str]]]
    literals: dict[str, list[tuple[str, str]]]


def syntax_of(source: Source) -> str | None:
    head = source.head[:20_000]
    if not head or _OTHER_KINDS.match(head):
        return None
    found = (syntax for syntax, pattern in _BY_CONTENT.items() if re.match(pattern, head))
    syntax = next(found, None)
    if syntax == "JSON_LD" and source.suffix == ".cyjs":
        return None
    return "N3" if source.suffix == ".n3" else syntax or _BY_SUFFIX.get(source.suffix)


def read_triples(source: Source) -> Triples:
    syntax = syntax_of(source) or "TRIG"
    if syntax.startswith("OWL"):
        raise InputError(
            f"{source.label} is in {syntax}, which is not read. Save it as RDF/XML or Turtle, "
            "with Protégé or `robot convert`."
        )
    try:
        import pyoxigraph as rdf
    except ImportError as error:
        raise InputError(
            f"{source.label} is RDF, which needs pyoxigraph: pip install 'hetna-jax[rdf]'."
        ) from error
    text = b"".join(_checked_xml(source) if syntax == "RDF_XML" else _encoded(source))
    triples = Triples(defaultdict(list), defaultdict(list))
    blanks: dict[str, str] = {}

    def name(term: rdf.NamedNode | rdf.BlankNode) -> str:
        if type(term) is rdf.NamedNode:
            return sys.intern(term.value)
        # The parser's own names are random.
        return blanks.setdefault(term.value, f"{BLANK}{len(blanks)}")

    base = f"file:///{quote(source.stem)}"
    try:
        # Lenient, as published graphs have IRIs and language tags that the standards forbid.
        quads = rdf.parse(text, getattr(rdf.RdfFormat, syntax), base_iri=base, lenient=True)
        for count, (subject, predicate, value, _) in enumerate(quads):
            if count > limits.EDGES:
                raise source.past_limit(f"{limits.EDGES:,} triples")
            if type(value) is rdf.Literal:
                triples.literals[predicate.value].append((name(subject), value.value))
            elif type(value) is not rdf.Triple:
                triples.resources[predicate.value].append((name(subject), name(value)))
    except SyntaxError as error:
        if "remote context" in error.msg.lower() or "LoadDocumentCallback" in error.msg:
            raise source.error(
                None, "its @context is in another file, which is never fetched. Paste it in."
            ) from error
        raise _broken(
            source, error.lineno, re.sub(r"^Parser error .*?: ", "", error.msg)
        ) from error
    return triples


def _encoded(source: Source) -> Iterator[bytes]:
    for place, (number, block) in enumerate(source.blocks()):
        yield (block if place else "\n" * (number - 1) + block).encode()


def _checked_xml(source: Source) -> Iterator[bytes]:
    """Expat first: it gives line numbers, sees a cut file, and bounds what entities expand to."""
    parser, sizes = expat.ParserCreate("utf-8"), dict[str, int]()

    def measure(entity: str, _: bool, value: str | None, *where: object) -> None:
        if value is None:
            raise source.error(
                parser.CurrentLineNumber,
                f"the entity {entity} is in another file, which is never fetched. Paste it in.",
            )
        sizes[entity] = len(value) + sum(sizes.get(e, 0) for e in re.findall(r"&([^&;]+);", value))
        if sum(sizes.values()) > limits.LINE_CHARACTERS:
            raise source.past_limit(f"{limits.LINE_CHARACTERS:,} characters in its entities")

    parser.EntityDeclHandler = measure
    try:
        for place, block in enumerate(_encoded(source)):
            if not place:  # The text is UTF-8 by now, whatever it declares.
                block = re.sub(rb"\A(\s*)<\?xml\b[^>]*>", rb"\1", block)
            parser.Parse(block)
            yield block
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise _broken(source, error.lineno, expat.ErrorString(error.code)) from error


def _broken(source: Source, line: int | None, cause: str) -> InputError:
    return source.error(
        line,
        f"this is not well-formed RDF ({cause[:200]}). It may be cut short: correct it, or "
        "download it again.",
    )
