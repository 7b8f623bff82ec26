"""What interaction databases share: filters for organism and method, and names that collide."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

from hetna_jax.errors import OptionError
from hetna_jax.io.formats.edge_numbers import Weights
from hetna_jax.io.formats.links import TAG, Gathering, Link
from hetna_jax.io.options import flag, listed
from hetna_jax.io.rows.source import Source
from hetna_jax.io.sniff import headers
from hetna_jax.network import Network
from hetna_jax.phrases import counted, examples

NAMES = ("symbol", "entrez", "systematic", "uniprot")

# NCBI taxonomy ids. Databases differ on whether they give the species or its reference strain.
_ORGANISMS = {
    ("human", "homosapiens"): ("9606",),
    ("mouse", "musmusculus"): ("10090",),
    ("rat", "rattusnorvegicus"): ("10116",),
    ("yeast", "saccharomycescerevisiae"): ("559292", "4932"),
    ("fissionyeast", "schizosaccharomycespombe"): ("284812", "4896"),
    ("fly", "drosophilamelanogaster"): ("7227",),
    ("worm", "caenorhabditiselegans"): ("6239",),
    ("zebrafish", "daniorerio"): ("7955",),
    ("arabidopsis", "arabidopsisthaliana"): ("3702",),
    ("sarscov2",): ("2697049",),
}


def taxa(organism: Any) -> set[str] | None:
    """The taxonomy ids of one organism or several."""
    found: set[str] = set()
    for given in map(str, listed(organism) or ()):
        ids = [
            ids for names, ids in _ORGANISMS.items() if headers.key(given) in names or given in ids
        ]
        if not ids and not given.isdecimal():
            raise OptionError(
                f"{flag('organism')} must be an NCBI taxonomy id, such as 9606, or one of "
                f"{', '.join(names[0] for names in _ORGANISMS)}; not {given!r}."
            )
        found.update(ids[0] if ids else [given])
    return found or None


class Selection:
    """Decides which rows stay, once for each kind of row, and reports what went."""

    def __init__(
        self,
        source: Source,
        organism: Any,
        systems: Sequence[str] | None = None,
        is_system: Callable[[str, str, str], bool] | None = None,
    ) -> None:
        """`is_system(wanted, method, kind)` says whether a row is of a wanted system."""
        self.source, self.taxa, self.is_system = source, taxa(organism), is_system
        self.systems = [str(system) for system in systems or ()]
        self.seen: Counter[tuple[str, str, str, str]] = Counter()
        self.verdicts: dict[tuple[str, str, str, str], bool] = {}

    def keeps(self, taxon_a: str, taxon_b: str, method: str = "", kind: str = "") -> bool:
        row = taxon_a, taxon_b, method, kind
        self.seen[row] += 1
        if (verdict := self.verdicts.get(row)) is None:
            of_system = not self.systems or any(self._is(wanted, row) for wanted in self.systems)
            verdict = self.verdicts[row] = self._of_organism(row) and of_system
        return verdict

    def report(self) -> None:
        notes = self.source.notes
        own = [row for row in self.seen if self._of_organism(row)]
        if self.seen and not own:
            raise self.source.error(
                None,
                f"no row is within the organism {examples(sorted(self.taxa or ()))}. Set "
                f"{flag('organism')} to one that it has: {self._commonest(self.seen, 0, 10)}.",
            )
        for wanted in self.systems:
            if own and not any(self._is(wanted, row) for row in own):
                raise self.source.error(
                    None,
                    f"no row is of the system {wanted!r}. Set {flag('system')} to one that it "
                    f"has: {self._commonest(own, 2, 30)}.",
                )
        kept = [row for row in own if self.verdicts[row]]
        if others := self._count(self.seen) - self._count(own):
            notes.append(f"{counted(others, 'row')} with another organism dropped")
        if others := self._count(own) - self._count(kept):
            notes.append(f"{counted(others, 'row')} of other systems dropped")
        organisms = {taxon for row in kept for taxon in row[:2]} - {""}
        if self.taxa is None and len(organisms) > 1:
            notes.append(f"{len(organisms):,} organisms are mixed; see {flag('organism')}")
        if not self.systems and (genetic := [row for row in kept if row[3] == "genetic"]):
            rows = counted(self._count(genetic), "genetic interaction")
            notes.append(f"{rows} kept; see {flag('system')}")

    def _of_organism(self, row: tuple[str, ...]) -> bool:
        # A spreadsheet or pandas may have made 9,606 or 9606.0 of an id.
        return self.taxa is None or {re.sub(r"\.0$|[., ]", "", t) for t in row[:2]} <= self.taxa

    def _is(self, wanted: str, row: tuple[str, ...]) -> bool:
        wanted = headers.key(wanted)
        return wanted == row[3] or (self.is_system is not None and self.is_system(wanted, *row[2:]))

    def _count(self, rows: Iterable[tuple[str, str, str, str]]) -> int:
        return sum(self.seen[row] for row in rows)

    def _commonest(self, rows: Iterable[tuple[str, str, str, str]], place: int, most: int) -> str:
        totals: Counter[str] = Counter()
        for row in rows:
            totals[row[place]] += self.seen[row]
        return examples([value for value, _ in totals.most_common()], most)


def gather_tagged(
    source: Source, links: Iterable[Link], directed: bool | None, weights: Weights | None
) -> Network:
    """Gather links between tagged names. Of nodes that share a name, the best linked keeps it."""
    gathering = Gathering(source, weights)
    gathering.add_links(links)
    network = gathering.network(directed)
    parts = [str(node).partition(TAG) for node in network.nodes]
    uses = Counter(name for name, _, _ in parts)
    names = [name for name, _, _ in parts]
    shared = [row for row, name in enumerate(names) if uses[name] > 1]
    degrees = network.graph.degrees if shared else ()
    taken, renamed = set(), []
    for row in sorted(shared, key=lambda row: (-degrees[row], parts[row])):
        if names[row] in taken:
            names[row] += "|" + parts[row][2]
            renamed.append(names[row])
        taken.add(names[row])
    if renamed:
        source.notes.append(
            f"{counted(len(renamed), 'node')} renamed, as another has the same name "
            f"({examples(renamed)})"
        )
    return replace(network, nodes=tuple(names))


def note_stand_ins(source: Source, kind: str, stand_ins: Iterable[str]) -> None:
    if names := sorted(stand_ins):
        source.notes.append(
            f"{counted(len(names), 'node')} with no {kind} name got another ({examples(names)})"
        )
