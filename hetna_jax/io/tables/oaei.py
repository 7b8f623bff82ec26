"""The Alignment format of the Ontology Alignment Evaluation Initiative (OAEI), level 0."""

import re
from xml.parsers import expat

from hetna_jax.io.rows.source import Source
from hetna_jax.network.iris import name_of
from hetna_jax.phrases import counted, examples

_ENTITIES = ("entity1", "entity2")
_EQUIVALENT = re.compile(r"=?|(?i:.*equiv\w*)")


def recognizes(source: Source) -> bool:
    head = source.head[:20_000]
    return re.match(r"\s*<(?:[?!]|(?:\w+:)?(?:RDF|Alignment)\b)", head) is not None and (
        re.search(r"<(?:\w+:)?Alignment\b", head) is not None
    )


def read_pairs(source: Source) -> list[tuple[str, str]]:
    """The cells that state an equivalence. Others are counted in the source's notes."""
    pairs: list[tuple[str, str]] = []
    others: list[str] = []
    for cell in _cells(source):
        relation = cell.get("relation", "")
        if not all(cell.get(entity) for entity in _ENTITIES):
            others.append("no single entity")
        elif not _EQUIVALENT.fullmatch(relation):
            others.append(relation)
        else:
            pairs.append((name_of(cell["entity1"]), name_of(cell["entity2"])))
    if others:
        kinds = examples(sorted(set(others)))
        source.notes.append(f"{counted(len(others), 'cell')} of no equivalence skipped ({kinds})")
    if not pairs:
        raise source.error(None, "no Cell in it has the relation =. Give an alignment with pairs.")
    return pairs


def _cells(source: Source) -> list[dict[str, str]]:
    """By the local names of tags: published files differ in the namespace's final #."""
    cells: list[dict[str, str]] = []
    path: list[str] = []
    text: list[str] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        path.append(tag.rpartition(":")[2])
        text.clear()
        plain = {key.rpartition(":")[2]: value.strip() for key, value in attributes.items()}
        if path[-1] == "Cell":
            cells.append(plain)
        elif path[-2:-1] == ["Cell"] and "resource" in plain:
            cells[-1][path[-1]] = plain["resource"]
        elif path[-3:-2] == ["Cell"] and "about" in plain:
            cells[-1][path[-2]] = plain["about"]

    def end(tag: str) -> None:
        if path.pop() == "relation" and path[-1:] == ["Cell"]:
            cells[-1].setdefault("relation", "".join(text).strip())

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = text.append
    try:
        for place, (_, block) in enumerate(source.blocks()):
            parser.Parse(block if place else re.sub(r"\A(\s*)<\?xml\b[^>]*>", r"\1", block))
        parser.Parse("", True)
    except expat.ExpatError as error:
        raise source.error(
            error.lineno,
            f"this is not well-formed XML ({expat.ErrorString(error.code)}). It may be cut short: "
            "correct it, or download it again.",
        ) from error
    return cells
