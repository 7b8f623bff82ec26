"""What OBO and RDF share: nodes with labels, and links that are named for their relation."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from hetna_jax.io.formats.links import assembled, check_size, declared_direction
from hetna_jax.io.options import OFF, ReadOptions, flag
from hetna_jax.io.rows.numbering import Numbering
from hetna_jax.io.rows.source import Source
from hetna_jax.network import Network
from hetna_jax.network.attributes import TEXT
from hetna_jax.phrases import counted, examples

NAME, SYNONYMS, DEFINITION, XREFS = ("name", "synonyms", "definition", "xrefs")
IS_A, PART_OF = "is_a", "part_of"


@dataclass
class Described:
    source: Source
    nodes: dict[str, None] = field(default_factory=dict)
    """Those that the file declares. The ends of links are added to them."""
    links: list[tuple[str, str, str]] = field(default_factory=list)
    """Node, relation, node."""
    columns: defaultdict[str, defaultdict[str, list[str]]] = field(
        default_factory=lambda: defaultdict(lambda: defaultdict(list))
    )
    """Attribute -> node -> values."""
    obsolete: set[str] = field(default_factory=set)

    def network(self, options: ReadOptions) -> Network:
        source, gone = self.source, self.obsolete
        links = [link for link in self.links if link[0] not in gone and link[2] not in gone]
        rows, palette = Numbering(), Numbering()
        rows.of([node for node in self.nodes if node not in gone])
        ends = rows.of([end for link in links for end in link[::2]])
        check_size(source, len(rows), len(links))
        codes = palette.of([link[1] for link in links])
        if gone:
            source.notes.append(
                f"{counted(len(gone), 'obsolete term')} left out ({examples(sorted(gone))})"
            )
        if links:
            uses = Counter(link[1] for link in links).most_common()
            source.notes.append(f"edge colors from relations ({examples([r for r, _ in uses])})")
        directed = declared_direction(source, True, options.directed)
        ends = np.asarray(ends).reshape(-1, 2)
        network = assembled(source, list(rows), ends, codes, palette, directed, None)
        if options.edge_color == OFF:
            network = network.without_edge_colors()
        return self._with_attributes(network, options.attributes)

    def _with_attributes(self, network: Network, wanted: Sequence[str] | None) -> Network:
        nodes = list(map(str, network.nodes))
        present = [title for title, cells in self.columns.items() if cells.keys() & nodes]
        titles = [title for title in (NAME, SYNONYMS) if title in present]
        if wanted is not None:
            titles = [self._chosen(title, present) for title in wanted if title != OFF]
        elif unused := [title for title in present if title not in titles]:
            self.source.notes.append(
                f"attributes not used ({examples(unused, 5)}); see {flag('attributes')}"
            )
        if not titles:
            if wanted is None:
                self.source.notes.append(f"no node has a label; see {flag('match_names')}")
            return network
        table = {node: {t: self.columns[t].get(node, []) for t in titles} for node in nodes}
        if XREFS in titles:  # A cross-reference is most often to the other side's own id.
            for node, row in table.items():
                row[XREFS] = [node, *row[XREFS]]
        texts = {title: TEXT for title in titles if title in (NAME, SYNONYMS, DEFINITION, XREFS)}
        return network.with_attributes(table, kinds=texts)

    def _chosen(self, wanted: str, present: list[str]) -> str:
        for title in sorted(present, key=lambda title: title != wanted):
            if title.lower() == wanted.lower():
                return title
        if wanted.lower() in (NAME, SYNONYMS, DEFINITION, XREFS):
            return wanted.lower()
        raise self.source.error(
            None,
            f"no node has the attribute {wanted!r}. For {flag('attributes')}, they have: "
            f"{examples(present, 20) or 'none'}.",
        )
