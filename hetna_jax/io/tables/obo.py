"""Ontologies in the OBO flat file format, versions 1.0 to 1.4."""

import re
from dataclasses import dataclass, field

from hetna_jax.io import limits
from hetna_jax.io.rows.opening import open_source
from hetna_jax.io.rows.source import Source, shown
from hetna_jax.io.rows.unpack import FilePath

_TAGS = ("id", "namespace", "is_a", "relationship", "alt_id", "is_obsolete", "replaced_by")
_QUOTED = re.compile(r'"((?:\\.|[^"\\])*+)"\s*(EXACT|BROAD|NARROW|RELATED)?')
# Chemical names hold braces that nobody escapes, so modifiers must have the form {key=value}.
_TAIL = re.compile(r'\s(?:!|\{[\w:/#.-]+ ?=(?:"(?:\\.|[^"\\])*+"|[^"{}])*+\}\s*(?:!|$))')
_PART_OF = ("BFO:0000050", "OBO_REL:part_of")
_ESCAPES = {"n": "\n", "t": "\t", "W": " "}


@dataclass
class Term:
    namespace: str = ""
    name: str = ""
    definition: str = ""
    synonyms: list[tuple[str, str]] = field(default_factory=list)
    """Each with its scope: EXACT, BROAD, NARROW or RELATED."""
    links: list[tuple[str, str]] = field(default_factory=list)
    """(relation, other term): is_a, part_of, and any other relationship."""
    xrefs: list[str] = field(default_factory=list)
    alt_ids: list[str] = field(default_factory=list)
    obsolete: bool = False
    replaced_by: list[str] = field(default_factory=list)

    @property
    def parents(self) -> list[str]:
        return [other for relation, other in self.links if relation in ("is_a", "part_of")]


def read_obo(path: FilePath) -> dict[str, Term]:
    with open_source(path) as source:
        return terms_in(source)


def terms_in(source: Source) -> dict[str, Term]:
    """Each [Term] by its id, obsolete ones too."""
    terms: dict[str, Term] = {}
    default_namespace, in_term, term = "", False, None
    for number, line in source.lines():
        if not (line := line.strip()) or line[0] in "!#":
            continue
        if line[0] == "[" and line[-1] == "]":
            in_term, term = line.lower() == "[term]", None
            continue
        tag, colon, value = line.partition(":")
        # A value ends at its {modifiers} or its ! comment.
        words = re.split("[!{]", value)[0].split() if tag in _TAGS else value.split()[:1]
        if tag == "default-namespace" and words:
            default_namespace = words[0]
        if term is not None and tag not in _TAGS:
            _describe(term, tag, value)
        if not in_term or (colon and tag not in _TAGS):
            continue
        if not words or (term is None) != (tag == "id"):
            raise source.error(
                number,
                f"{'an id' if term is None else 'tag: value'} is expected, not {shown(line)}. "
                "The file is broken or cut; download it again.",
            )
        if term is None:
            term = terms.setdefault(words[0], Term(default_namespace))
            if len(terms) > limits.NODES:
                raise source.past_limit(f"{limits.NODES:,} terms")
        else:
            _set(term, tag, words)
    if not terms:
        raise source.error(None, "there is no [Term] in it. Give a file such as go-basic.obo.")
    return terms


def _set(term: Term, tag: str, words: list[str]) -> None:
    if tag == "namespace":
        term.namespace = words[0]
    elif tag == "is_a":
        term.links.append((tag, words[0]))
    elif tag == "relationship" and words[1:]:
        term.links.append(("part_of" if words[0] in _PART_OF else words[0], words[1]))
    elif tag == "alt_id":
        term.alt_ids.append(words[0])
    elif tag == "is_obsolete":
        term.obsolete = words[0].lower() == "true"
    elif tag == "replaced_by":
        term.replaced_by.append(words[0])


def _describe(term: Term, tag: str, value: str) -> None:
    if tag == "name":
        term.name = _unescaped(_TAIL.split(value, maxsplit=1)[0])
    elif tag in ("xref", "xref_analog"):
        term.xrefs += map(_unescaped, value.split()[:1])
    elif tag.endswith(("def", "synonym")) and (quoted := _QUOTED.match(value.lstrip())):
        if tag == "def":
            term.definition = _unescaped(quoted[1])
        else:  # Version 1.0 has the scope in the tag: exact_synonym.
            scope = quoted[2] or tag.rpartition("_")[0].upper() or "RELATED"
            term.synonyms.append((_unescaped(quoted[1]), scope))


def _unescaped(text: str) -> str:
    return re.sub(r"\\(.)", lambda escape: _ESCAPES.get(escape[1], escape[1]), text.strip())
