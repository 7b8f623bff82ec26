"""What header cells look like, and which columns they point to."""

import re
from collections.abc import Collection, Sequence

from hetna_jax.io.rows.cells import MISSING, is_number
from hetna_jax.io.rows.cells import key as key

NODE_WORDS = frozenset(
    """node nodes vertex gene genes protein proteins interactor participant partner name names id
    ids symbol entrez uniprot ensembl orf locus accession identifier label entity item official
    geneid nodeid genesymbol genename var v col column x network net graph""".split()  # noqa: SIM905
)
SCORE_WORDS = frozenset(
    """weight weights score scores confidence similarity sim probability prob correlation
    strength value bitscore""".split()  # noqa: SIM905
)
TYPE_WORDS = frozenset(
    """type types color colour colors colours kind class category group layer relation
    relationship interaction metaedge predicate""".split()  # noqa: SIM905
)
_OPPOSITES = (
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("source", "destination"),
    ("bait", "prey"),
    ("head", "tail"),
    ("subject", "object"),
    ("tf", "target"),
    ("regulator", "target"),
    ("ligand", "receptor"),
    ("parent", "child"),
    ("start", "end"),
    ("left", "right"),
    ("first", "second"),
    ("query", "subject"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("exporter", "importer"),
    ("presynaptic", "postsynaptic"),
)
_NUMBERED = (("1", "2"), ("a", "b"), ("0", "1"), ("i", "j"), ("g", "h"), ("x", "y"))
KINDS_OF_NODE = {
    word: kind
    for kind, names in {
        "person": "user customer author actor person student member player patient employee "
        "director investor voter reviewer listener developer",
        "work": "item movie film product book paper article song artist course event tag album "
        "track game repo project document doc recipe",
        "body": "club team company firm board venue journal conference hospital school business",
        "word": "word keyword topic genre skill ingredient",
        "drug": "drug compound chemical metabolite",
        "gene": "gene protein tf kinase mirna",
        "disease": "disease phenotype symptom diagnosis trait",
        "process": "pathway term reaction",
        "sample": "sample tissue",
        "host": "plant host",
        "visitor": "pollinator parasite herbivore phage",
    }.items()
    for word in names.split()
}
"""Words for nodes. Those of different kinds are numbered apart."""
_WORDS = (
    (NODE_WORDS - {"v", "x"})
    | SCORE_WORDS
    | TYPE_WORDS
    | {word for pair in _OPPOSITES for word in pair}
    | set(
        """drug disease compound chemical pathway term terms annotation function compartment
        description species organism human mouse yeast fly worm rat virus host ortholog kinase
        substrate mirna evidence pvalue edge index status""".split()  # noqa: SIM905
    )
)


def words(cell: str) -> list[str]:
    """'GeneSymbol_A1' gives gene, symbol, a, 1."""
    return [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+", cell[:200])]


def named(cell: str, vocabulary: Collection[str]) -> bool:
    """Whether the last word of a header cell is in `vocabulary`: 'edge_type', 'Combined score'."""
    return any(word in vocabulary for word in words(cell)[-1:])


def end_columns(header: Sequence[str]) -> tuple[int, int] | None:
    """The first two columns that are named as a pair: source and target, gene1 and gene2."""
    parts = [words(cell) for cell in header[:100]]
    for first, mine in enumerate(parts):
        for one, other in (*_OPPOSITES, *_NUMBERED):
            rest = [word for word in mine if word != one]
            if one not in mine or not set(rest) <= NODE_WORDS:
                continue
            wanted = [other if word == one else word for word in mine]
            if (rest or (one, other) in _OPPOSITES) and wanted in parts:
                return first, parts.index(wanted)
    return None


def is_synapse(first: str, second: str) -> bool:
    """As pre and post, or pre_root_id and post_root_id."""
    mine = words(first)
    turned = [re.sub("^pre(?=$|syn)", "post", word) for word in mine]
    return turned != mine and turned == words(second)


def are_placeholders(cells: Sequence[str]) -> bool:
    """The titles that programs make up for columns with none: V1, V2; Column1, Column2; 0, 1."""
    keys = " ".join(map(key, cells[is_index_title(cells[0]) :])).split()
    first = re.fullmatch(r"((?=0)|\D+)([01])", keys[0] if keys else "")
    if not first or (len(keys) < 3 and first[1] not in ("", "v", "x", "var", "col", "column")):
        return False
    return keys == [f"{first[1]}{int(first[2]) + place}" for place in range(len(keys))]


def is_index_title(cell: str) -> bool:
    """What stands above the row numbers of pandas, as it writes them and as it reads them back."""
    return key(cell) in ("", "unnamed0")


def mirrored(header: Sequence[str]) -> dict[tuple[int, int], frozenset[str]]:
    """All pairs of columns that say the same of two ends, such as x_type and y_type, and what."""
    parts = [_unglued(cell) for cell in header[:100]]
    pairs = {}
    for first, mine in enumerate(parts):
        if mine and mine in parts[first + 1 :]:
            pairs[first, parts.index(mine, first + 1)] = frozenset(mine)
        for one, other in (*_OPPOSITES, *_NUMBERED, ("pre", "post"), ("u", "v")):
            if one in mine and (wanted := [other if w == one else w for w in mine]) in parts:
                pairs[first, parts.index(wanted)] = frozenset(mine) - {one}
    return pairs


def _unglued(cell: str) -> list[str]:
    """'TYPEA' gives type, a; 'sourcetype' gives source, type."""
    parts, stems = words(cell), NODE_WORDS | TYPE_WORDS
    glued = re.fullmatch(r"(\w{2,})([ab])|(source|target|head|tail)(\w+)", "".join(parts))
    if len(parts) == 1 and glued and (glued[1] or glued[4]) in stems:
        return [part for part in glued.groups() if part]
    return parts


def looks_like_header(cells: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """Whether `cells` name the columns of the rows `below`, and are not one more such row."""
    filled = [cell for cell in cells if cell]
    # The second is what pandas writes, given no column names.
    if [cell.lower() for cell in cells[:2]] == ["source", "target"] or cells[:3] == ["", "0", "1"]:
        return True
    if any(map(is_number, filled)) or (len(filled) == 2 and filled[0] == filled[1].upper()):
        return False
    below = [row for row in below if row != cells]
    pair = end_columns(cells)
    ends = [cells[place] for place in pair] if pair else filled[:2]
    if resembles_data(ends, below):
        return False
    labels = [_is_label(cell, below) for cell in ends]
    if pair or all(labels):
        return True
    # A word above a column of numbers. One is enough past the names; names must both be so.
    above_numbers = [p for p, cell in enumerate(cells[:200]) if _heads_numbers(cell, p, below)]
    if any(place > 1 for place in above_numbers):
        return True
    if all(p in above_numbers or _is_label(cell, below) for p, cell in enumerate(cells[:2])):
        return True
    plain = [cell for cell in filled[:8] if is_column_name(cell)]
    return len(below) > 4 and any(labels) and bool(plain) and not resembles_data(filled, below)


def resembles_data(cells: Sequence[str], rows: Sequence[Sequence[str]]) -> bool:
    """Whether one of `cells` occurs in `rows`, as it is or with other digits."""
    shapes = {shape(cell) for cell in cells if cell}
    return any(shape(cell) in shapes for row in rows for cell in row[:8])


def shape(cell: str) -> str:
    """gene7 is like gene12, and geneA like geneB."""
    return re.sub(r"(?<=[a-z])[A-Z]$|(?<=[ _])[A-Za-z]$", "?", re.sub(r"\d+", "0", cell))


def _is_label(cell: str, below: Sequence[Sequence[str]]) -> bool:
    """Whether a cell has the words of a column name. 'Tumor protein' does not, among proteins."""
    if is_column_name(cell):
        return True
    parts = set(words(cell))
    others = parts - _WORDS - {"1", "2", "a", "b"}
    has_id = re.search(r":\S", cell) or any(len(part) == 1 or part.isdigit() for part in others)
    if has_id or not parts & _WORDS:
        return False
    return not any(parts & _WORDS & set(words(name)) for row in below for name in row[:2])


def _heads_numbers(cell: str, place: int, below: Sequence[Sequence[str]]) -> bool:
    values = [row[place] for row in below if place < len(row) and row[place].lower() not in MISSING]
    return cell.lower() not in MISSING and bool(values) and all(map(is_number, values))


def is_column_name(cell: str) -> bool:
    return key(cell) in _WORDS


def mostly_labels(cells: Sequence[str]) -> bool:
    """Whether several cells, and most, are common column names and nothing else."""
    filled = [words(cell) for cell in cells if cell]
    labels = sum(bool(parts) and set(parts) <= _WORDS for parts in filled)
    return labels > max(1, len(filled) / 2)


def names_edge_type(cell: str) -> bool:
    """'type', 'Edge Type' and 'interaction' do; 'source_type' describes a node."""
    parts = set(words(cell))
    return bool(parts & TYPE_WORDS) and parts <= TYPE_WORDS | {"edge", "link", "of"}
