"""KONECT's out.* files: an edge list whose first comment says what kind of network it is."""

import re
from dataclasses import replace

from hetna_jax.io.formats import edge_list
from hetna_jax.io.formats.node_types import SIDES
from hetna_jax.io.options import ReadOptions, flag
from hetna_jax.io.rows.source import Source
from hetna_jax.io.sniff.formats import KONECT_KINDS
from hetna_jax.io.sniff.top import open_table
from hetna_jax.network import Network


def read(source: Source, options: ReadOptions) -> Network:
    if (kinds := re.match(KONECT_KINDS, source.head)) is None:
        raise source.error(
            None,
            f"KONECT's files start with a line such as % sym unweighted. Set {flag('format')} to "
            "edges or bipartite.",
        )
    shape, values = kinds[1].lower(), (kinds[2] or "unweighted").lower()
    table = open_table(source, separator=options.separator, header=False)
    # In a dynamic network the third column says whether an edge came or went.
    if values == "dynamic":
        source.notes.append("every edge that was ever present is kept, and each change is an event")
    weighted = table.width > 2 and values not in ("unweighted", "dynamic")
    timed = table.width > 3 and "4" not in map(str, (options.weight, options.edge_color))
    options = replace(
        options,
        columns=options.columns or (1, 2),
        header=False,
        time=(4,) if timed and options.time is None else options.time,
        directed=shape == "asym" if options.directed is None else options.directed,
        weight=3
        if weighted and options.weight is None and options.edge_color is None
        else options.weight,
    )
    return edge_list.read(table, options, SIDES if shape == "bip" else None)
