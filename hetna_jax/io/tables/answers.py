"""A table of questions that somebody has answered."""

from hetna_jax.io.formats.edge_list import name_pairs
from hetna_jax.io.rows.opening import open_source
from hetna_jax.io.rows.unpack import FilePath
from hetna_jax.io.sniff.ends import end_columns
from hetna_jax.io.sniff.top import open_table
from hetna_jax.io.tables.pair_columns import yes_or_no

Pairs = list[tuple[str, str]]


def read_answers(path: FilePath) -> tuple[Pairs, Pairs]:
    """The pairs whose `answer` is yes, and those whose answer is no. Blank or "?" is neither."""
    answered: dict[bool, Pairs] = {True: [], False: []}
    with open_source(path) as source:
        table = open_table(source)
        if (place := table.find("answer")) is None:
            raise source.error(
                None, "there is no column named answer. Add one, with yes or no beside each pair."
            )
        for line, u, v, cells in name_pairs(table, end_columns(table), blank_ok=True):
            if (answer := yes_or_no(cells[place])) is not None:
                answered[answer].append((u, v))
            elif cells[place].strip(" ?"):
                raise source.error(
                    line, f"the answer is {cells[place]!r}. Write yes or no, or leave it blank."
                )
    if not any(answered.values()):
        raise source.error(None, "the column answer is empty. Write yes or no beside some pairs.")
    return answered[True], answered[False]
