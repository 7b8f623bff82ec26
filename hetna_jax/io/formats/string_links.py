"""STRING's protein.links files: plain, detailed, full and physical."""

from collections.abc import Iterator

from hetna_jax.io.formats.edge_list import gather_rows, name_pairs
from hetna_jax.io.formats.edge_numbers import Threshold, Weights
from hetna_jax.io.formats.interactions import Selection
from hetna_jax.io.formats.links import Gathering, Link
from hetna_jax.io.options import ReadOptions, flag
from hetna_jax.io.rows.cells import to_number
from hetna_jax.io.rows.table import Table
from hetna_jax.io.sniff.layout import Layout
from hetna_jax.network import Network


def recognizes(table: Table) -> bool:
    named = table.find("protein1") == 0 and table.find("protein2") == 1
    taxed = (
        all(cell.partition(".")[0].isdecimal() for cell in table.values(0)[:5]) if named else False
    )
    return taxed and table.find("combined_score") is not None


def read(table: Table, options: ReadOptions) -> Network:
    source = table.source
    options.allow(
        source.label,
        "a STRING file",
        "header",
        "separator",
        "score",
        "min_score",
        "organism",
        "weight",
    )
    if table.width < 3:
        raise source.error(None, "STRING links have two proteins and a score. Check the file.")
    score = table.column(options.score or table.width, "score")
    if options.score is None:
        score = table.find("combined_score") or score
    if options.min_score is None:
        source.notes.append(f"links of every confidence kept; see {flag('min_score')}")
    elif 0 < options.min_score < 1 and any((to_number(c) or 0) > 1 for c in table.values(score)):
        raise source.error(
            None,
            f"these scores run from 0 to 1000. Set {flag('min_score')} to "
            f"{options.min_score * 1000:g}, not {options.min_score:g}.",
        )
    weight = table.column(options.weight or 0, "weight") if options.asks_weight else None
    if options.organism is None:
        layout = Layout((0, 1), score=None if options.min_score is None else score, weight=weight)
        return gather_rows(table, options, layout).network(options.directed)
    weights = None if weight is None else Weights(source, f"column {table.title(weight)}", True)
    gathering = Gathering(source, weights)
    gathering.add_links(_links(table, options, score, weight, weights))
    return gathering.network(options.directed)


def _links(
    table: Table, options: ReadOptions, score: int, weight: int | None, weights: Weights | None
) -> Iterator[Link]:
    selection = Selection(table.source, options.organism)
    threshold = Threshold(table.source, options.min_score or 0, f"column {table.title(score)}")
    unfiltered = options.min_score is None
    for line, u, v, cells in name_pairs(table, (0, 1)):
        # A protein's id starts with its taxonomy id: 9606.ENSP00000000233.
        in_organism = selection.keeps(u.partition(".")[0], v.partition(".")[0])
        if in_organism and (unfiltered or threshold.passes(line, cells[score])):
            if weights is not None and weight is not None:
                weights.add(line, cells[weight])
            yield u, v, ""
    selection.report()
    if not unfiltered:
        threshold.report()
