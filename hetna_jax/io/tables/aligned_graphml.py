"""The aligned network as GraphML, for Cytoscape: a node for each pair, an edge for each link."""

from os import PathLike

from hetna_jax import io
from hetna_jax.network import UNCOLORED
from hetna_jax.network.overlay import overlay
from hetna_jax.results.alignment import AlignmentRecord

# XML 1.0 has no way to write these characters.
_UNWRITABLE = dict.fromkeys({*range(32), 0xFFFE, 0xFFFF} - {9, 10, 13}, "\ufffd")


def write_aligned_graphml(alignment: AlignmentRecord, path: str | PathLike[str]) -> None:
    import networkx as nx

    g, h = alignment.g, alignment.h
    both = overlay(g, h, alignment.images)
    columns = alignment.columns()
    degrees = both.degrees(both.conserved).tolist()
    graph = nx.Graph(name=_text(f"{g.name or 'first'} aligned to {h.name or 'second'}"))
    for pair, row in enumerate(zip(*columns.values(), strict=True)):
        # GraphML gives a column one type, and names may be numbers.
        data = {
            name: value if name.endswith(("similarity", "confidence")) else _text(value)
            for name, value in zip(columns, row, strict=True)
        }
        name = f"{data['source']} | {data['target']}"
        graph.add_node(f"n{pair}", name=name, **data, conserved_edges=degrees[pair])
    colored = {
        column: (x.edge_codes, [_text("|".join(sorted(s))) for s in x.edge_color_sets])
        for column, x in (("first_colors", g), ("second_colors", h))
        if x.edge_colors != (UNCOLORED,)
    }
    links = zip(both.edges.tolist(), both.g_edges.tolist(), both.h_edges.tolist(), strict=True)
    for (u, v), in_g, in_h in links:
        found_in = "second" if in_g < 0 else "first" if in_h < 0 else "both"
        rows = {"first_colors": in_g, "second_colors": in_h}
        colors = {
            column: labels[codes[rows[column]]]
            for column, (codes, labels) in colored.items()
            if rows[column] >= 0
        }
        graph.add_edge(f"n{u}", f"n{v}", conserved=found_in == "both", found_in=found_in, **colors)
    with io.atomic_write(path, "wb") as file:
        nx.write_graphml_xml(graph, file, named_key_ids=True)


def _text(value: object) -> str:
    return str(value).translate(_UNWRITABLE)
