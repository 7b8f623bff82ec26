"""Which columns of a table of scores hold the two names, and which the score."""

from collections.abc import Hashable, Sequence

from hetna_jax.io.rows.cells import is_number
from hetna_jax.io.rows.table import Table
from hetna_jax.io.tables.loader import (
    holds_numbers,
    other_columns,
    pair_columns,
    plain_number,
    title_of,
)
from hetna_jax.io.tables.scores.meaning import Meaning, meaning_of
from hetna_jax.network import Network

_BLAST_WIDTH = 12


def mostly_nodes(names: Sequence[Hashable], g: Network, h: Network) -> bool:
    return max((network.rows_of(names) >= 0).sum() for network in (g, h)) > len(names) / 2


def name_columns(table: Table, g: Network, h: Network) -> tuple[int, int]:
    titled = (place for place in range(table.width) if meaning_of(title_of(table, place)))
    measures = {place for place in titled if holds_numbers(table, place)}
    return pair_columns(table, g, h, measures, more=int(not measures))


def score_column(table: Table, ends: tuple[int, int]) -> int:
    others = [place for place in other_columns(table, *ends) if any(table.values(place))]
    if header := table.header:
        others = [place for place in others if place < len(header) and header[place]]
    numeric = [place for place in others if holds_numbers(table, place)] or others
    meanings = {place: meaning_of(header[place]) for place in numeric} if header else {}
    scores, chances, any_named = (
        [place for place, meaning in meanings.items() if meaning in wanted]
        for wanted in ([Meaning.SCORE], [Meaning.CHANCE], list(Meaning))
    )
    bits = table.find("bitscore", "bits")
    for found in ([] if bits is None else [bits], scores, chances[:1], any_named, numeric):
        if len(found) == 1:
            table.source.notes += [f"scores from column {table.title(found[0])}"] * (
                len(others) > 1
            )
            return found[0]
    is_blast = table.header is None and table.width >= _BLAST_WIDTH
    # The eight columns between the identity and the E-value are whole numbers.
    if is_blast and all(
        all(plain_number(cell).isdecimal() for cell in row[3:10]) and is_number(row[11])
        for row in table.sample[:-1]
    ):
        table.source.notes.append("BLAST bit scores were read")
        return 11
    raise table.source.error(
        None,
        f"rows have {table.width} columns, and it is not clear which is the score. Give two names "
        "and a score, BLAST's 12 columns, or a header that calls one column score.",
    )
