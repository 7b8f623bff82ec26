"""BioGRID TAB 2.0 and TAB 3.0."""

from collections.abc import Iterator
from dataclasses import replace

from hetna_jax.errors import check_choice
from hetna_jax.io.formats.edge_numbers import Threshold, Weights
from hetna_jax.io.formats.interactions import NAMES, Selection, gather_tagged, note_stand_ins
from hetna_jax.io.formats.links import TAG, Link
from hetna_jax.io.options import OFF, ReadOptions, flag
from hetna_jax.io.rows.table import Table
from hetna_jax.io.sniff import headers
from hetna_jax.network import Network

# Each column's place in a file without its header, and its names. Interactor B follows A.
_COLUMNS = {
    "entrez": (1, ["Entrez Gene Interactor {}"]),
    "id": (3, ["BioGRID ID Interactor {}"]),
    "systematic": (5, ["Systematic Name Interactor {}"]),
    "symbol": (7, ["Official Symbol Interactor {}"]),
    "system": (11, ["Experimental System"]),
    "kind": (12, ["Experimental System Type"]),
    "organism": (15, ["Organism ID Interactor {}", "Organism Interactor {}"]),
    "score": (18, ["Score"]),
    "uniprot": (23, ["SWISS-PROT Accessions Interactor {}"]),
}
_SYSTEMS = {"y2h": "twohybrid", "apms": "affinitycapturems"}
_TAB2_WIDTH, _TAB3_WIDTH = 24, 37


def recognizes(table: Table) -> bool:
    if table.header is not None:
        return _place(table, "symbol", "A") is not None and _place(table, "symbol", "B") is not None
    wide = table.width in (_TAB2_WIDTH, _TAB3_WIDTH)
    return wide and set(table.values(12)) <= {"physical", "genetic"}


def read(table: Table, options: ReadOptions) -> Network:
    usable = ("edge_color", "score", "min_score", "organism", "system", "names", "separator")
    options.allow(table.source.label, "a BioGRID file", "header", "weight", *usable)
    if options.names is None:
        options = replace(options, names="symbol")
        table.source.notes.append(f"nodes named by official symbol; see {flag('names')}")
    check_choice(flag("names"), options.names, NAMES)
    weights = (
        Weights(table.source, f"column {options.weight!r}", True) if options.asks_weight else None
    )
    return gather_tagged(table.source, _links(table, options, weights), options.directed, weights)


def _links(table: Table, options: ReadOptions, weights: Weights | None) -> Iterator[Link]:
    source, names = table.source, str(options.names)
    a, b = (_Interactor(table, names, side, options.organism is not None) for side in "AB")
    system = _needed(table, "system") if options.system else _place(table, "system")
    kind = _place(table, "kind")
    color = score = None
    if options.edge_color == "system":
        color = _needed(table, "system")
    elif options.edge_color is not None and options.edge_color != OFF:
        color = table.column(options.edge_color, "edge_color")
    if options.min_score is not None:
        score = table.column(options.score, "score") if options.score else _needed(table, "score")
    weight = 0 if weights is None else table.column(options.weight or 0, "weight")
    threshold = Threshold(source, options.min_score or 0, "a score")
    selection = Selection(source, options.organism, options.system, _is_system)
    stand_ins: set[str] = set()
    for line, cells in table.rows(full=True):
        keep = selection.keeps(
            "" if a.organism is None else cells[a.organism],
            "" if b.organism is None else cells[b.organism],
            "" if system is None else cells[system],
            "" if kind is None else cells[kind].lower(),
        )
        if keep and (score is None or threshold.passes(line, cells[score])):
            u, v = a.name(line, cells, stand_ins), b.name(line, cells, stand_ins)
            if weights is not None:
                weights.add(line, cells[weight])
            yield u, v, "" if color is None else cells[color]
    selection.report()
    if score is not None:
        threshold.report()
    note_stand_ins(source, names, stand_ins)


class _Interactor:
    """The columns of interactor A or B."""

    def __init__(self, table: Table, names: str, side: str, by_organism: bool) -> None:
        self.source = table.source
        self.wanted, self.symbol = _needed(table, names, side), _needed(table, "symbol", side)
        self.organism = (_needed if by_organism else _place)(table, "organism", side)
        self.id = _place(table, "id", side)
        # Accessions are unique. Symbols are not, even within one organism.
        self.tagged, self.is_list = names in ("symbol", "systematic"), names == "uniprot"

    def name(self, line: int, cells: list[str], stand_ins: set[str]) -> str:
        name, tag = cells[self.wanted], "" if self.id is None else cells[self.id]
        if name not in ("", "-"):
            name = name.partition("|")[0] if self.is_list else name
            return name + TAG + tag if self.tagged else name
        if (name := cells[self.symbol]) in ("", "-"):
            if tag in ("", "-"):
                raise self.source.error(line, "an interactor has no name. Remove the row.")
            name = f"BIOGRID:{tag}"
        stand_ins.add(name)
        return name + TAG + tag


def _is_system(wanted: str, method: str, kind: str) -> bool:
    return _SYSTEMS.get(wanted, wanted) == headers.key(method)


def _place(table: Table, column: str, side: str = "A") -> int | None:
    place, titles = _COLUMNS[column]
    if table.header is not None:
        return table.find(*(title.format(side) for title in titles))
    if table.width < (_TAB3_WIDTH if column == "uniprot" else _TAB2_WIDTH):
        return None
    return place + (side == "B") * (3 if column == "uniprot" else 1)


def _needed(table: Table, column: str, side: str = "A") -> int:
    if (place := _place(table, column, side)) is None:
        title = _COLUMNS[column][1][0].format(side)
        raise table.source.error(
            None, f"there is no column {title!r}. Give a whole BioGRID TAB 3.0 file."
        )
    return place
