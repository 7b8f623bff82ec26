"""Why a node got its partner: the evidence for each candidate, and what the neighbors say."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from jaxtyping import Float, Int32, Integer

from hetna_jax.errors import InputError
from hetna_jax.metrics.truth import grades
from hetna_jax.network import Network
from hetna_jax.phrases import counted, examples
from hetna_jax.results import edges
from hetna_jax.results.alignment import TRUSTED, AlignmentRecord
from hetna_jax.results.summaries import in_columns

if TYPE_CHECKING:
    import pandas as pd

NO_PARTNER = "no partner"
SUPPORTS, AGAINST, SILENT = EFFECTS = ("supports", "against", "none")
RUNNERS_UP_SHOWN = 3
_NEIGHBORS_IN_SUMMARY = 8


class Candidate(NamedTuple):
    row: int
    """Of h, or -1 for no partner."""
    name: Hashable
    role: str
    confidence: float
    parts: Float[np.ndarray, " terms"]


@dataclass(frozen=True, eq=False, repr=False)
class ExplanationRecord:
    """One node of `g`, and one of `h` that is or might be its partner."""

    alignment: AlignmentRecord
    source_row: int
    target_row: int
    """-1 where the node has neither a partner nor a candidate."""

    @property
    def node(self) -> Hashable:
        return self.alignment.g.nodes[self.source_row]

    @property
    def target(self) -> Hashable | None:
        """The node of `h` that `neighbors` compares it with."""
        return self.alignment.h.nodes[self.target_row] if self.target_row >= 0 else None

    @property
    def evidence(self) -> pd.DataFrame:
        """A row for each kind of evidence, and a column for each candidate and for "no partner".

        A column adds up to the model's log odds of that candidate against no partner.
        """
        import pandas as pd

        names = pd.Index([one.name for one in self.weighed], tupleize_cols=False)
        parts = np.column_stack([one.parts for one in self.weighed])
        return pd.DataFrame(parts, pd.Index(self.terms, name="evidence"), names)

    @property
    def candidates(self) -> pd.DataFrame:
        """A row for each: `target`, `role`, the model's `log_odds`, and the final `confidence`."""
        import pandas as pd

        return pd.DataFrame(self.candidate_columns())

    @property
    def neighbors(self) -> pd.DataFrame:
        """A row for each edge at either node. Its `effect` is "supports", "against" or "none"."""
        return edges.as_frame(self.alignment.g, self.alignment.h, self.neighbor_columns)

    @cached_property
    def terms(self) -> tuple[str, ...]:
        """Empty where the model did not weigh this node."""
        breakdown = self.alignment.breakdown
        if breakdown is None or np.isnan(breakdown.parts[self.source_row]).all():
            return ()
        return breakdown.terms

    @cached_property
    def weighed(self) -> list[Candidate]:
        """The partner, the runners-up, and last no partner."""
        record, u = self.alignment, self.source_row
        rivals = record.rival.images[u] if record.rival and record.disputed_rows[u] else -1
        found = {}
        for place, (v, chance) in enumerate(_listed(record, u)):
            if v >= 0 and (place <= RUNNERS_UP_SHOWN or v in (rivals, self.target_row)):
                role = "anchor" if record.anchored_rows[u] else "partner"
                role = role if not place else "rival" if v == rivals else "runner-up"
                found[v] = Candidate(v, record.h.nodes[v], role, chance, self._parts(place))
        if (v := self.target_row) >= 0 and v not in found:
            found[v] = Candidate(v, self.target, "not a candidate", np.nan, self._parts(None))
        chance = np.nan if record.no_partner is None else float(record.no_partner[u])
        return [*found.values(), Candidate(-1, NO_PARTNER, "", chance, np.zeros(len(self.terms)))]

    @property
    def explained(self) -> Candidate:
        return next(one for one in self.weighed if one.row == self.target_row)

    def candidate_columns(self) -> dict[str, list[Any]]:
        table: dict[str, list[Any]] = {
            "target": [one.name for one in self.weighed],
            "role": [one.role for one in self.weighed],
            "log_odds": [float(one.parts.sum()) if self.terms else np.nan for one in self.weighed],
            "confidence": [one.confidence for one in self.weighed],
        }
        if (truth := self.alignment.true_pairs) is not None:
            rows = np.array([one.row for one in self.weighed[:-1]], int)
            table["truth"] = [
                *grades(truth, np.full_like(rows, self.source_row), rows).tolist(),
                "",
            ]
        return table

    @cached_property
    def neighbor_columns(self) -> edges.Columns:
        """Support first; within each effect, sure neighbors and heavy edges first."""
        record, u, v = self.alignment, self.source_row, self.target_row
        # The rival's partner fits only where the neighbors move too.
        if record.rival is not None and self.explained.role == "rival":
            record = record.rival
        g, h, images = record.g, record.h, np.where(record.images == v, -1, record.images)
        images[u] = v
        rows = edges.edge_rows(g, h, images, (u, v))
        out = rows.g_ends[:, 0] == u
        ours, theirs = (np.where(out, x[:, 1], x[:, 0]) for x in (rows.g_ends, rows.h_ends))
        effects = np.select([rows.status == 0, rows.aligned], [0, 1], 2)
        table = {
            "neighbor_g": edges.names_at(g.nodes, ours),
            "neighbor_h": edges.names_at(h.nodes, theirs),
            "effect": np.array(EFFECTS, object)[effects],
            "status": np.array(edges.STATUSES, object)[rows.status],
        }
        if g.directed or h.directed:
            pointing = np.array([True, g.directed, h.directed])[rows.status]
            table["direction"] = np.where(pointing, np.where(out, "out", "in"), "").astype(object)
        table |= edges.carried_columns(g, h, rows)
        table |= _about_pairs(record, np.where(theirs >= 0, ours, -1))
        sizes = [np.nan_to_num(abs(table[c])) for c in ("weight_g", "weight_h") if c in table]
        sureness = np.nan_to_num(table.get("confidence", np.zeros(len(out)))).round(1)
        order = np.lexsort((-sum(sizes, np.zeros(len(out))), -sureness, effects))
        return {name: column[order] for name, column in table.items()}

    @property
    def notes(self) -> list[str]:
        record, u = self.alignment, self.source_row
        notes = []
        if record.anchored_rows[u]:
            notes.append("Its pair is an anchor: it was given, not found.")
        elif record.breakdown is None:
            notes.append(
                "This result does not keep the evidence for each pair, so only the neighbors are "
                "shown. Align with the method auto, and save as .json."
            )
        elif not self.terms:
            notes.append("No node of the second network was a candidate for it.")
        if any(one.role == "rival" for one in self.weighed):
            notes.append(
                f"A rival alignment that fits about as well pairs it with {self._rivals_partner}. "
                "Its evidence is that of the rival, where the neighbors have other partners too."
            )
        elif self._overrated:
            notes.append(
                "The log odds take the neighbors' partners as given. The confidence is lower, as "
                "those are in doubt too."
            )
        if record.forbidden_pairs is not None:
            barred = [record.h.nodes[v] for row, v in record.forbidden_pairs.tolist() if row == u]
            notes += [f"Forbidden for it: {examples(barred, 10)}."] * bool(barred)
        return notes

    @property
    def headline(self) -> str:
        one = self.explained
        if one.row < 0:
            return f"{self.node} has no partner"
        chance = "" if np.isnan(one.confidence) else f", with confidence {one.confidence:.2f}"
        if one.row == self.alignment.images[self.source_row]:
            return f"{self.node} is paired with {one.name}{chance}"
        if np.isnan(one.confidence):
            return f"{self.node} is not paired with {one.name}, which was no candidate"
        return f"{self.node} is not paired with {one.name}, a candidate{chance.lstrip(',')}"

    def summary(self) -> str:
        """The evidence and the neighbors, as text."""
        table = self.candidate_columns()
        rows = [["", *map(str, table["target"])], ["", *table["role"]]]
        parts = zip(self.terms, *(one.parts for one in self.weighed), strict=True)
        rows += [[term, *_numbers(values, "+z.2f")] for term, *values in parts]
        rows += [["log odds", *_numbers(table["log_odds"], "+z.2f")]] * bool(self.terms)
        rows += [["confidence", *_numbers(table["confidence"], ".3f")]]
        rows += [["truth", *table["truth"]]] if "truth" in table else []
        lines = in_columns(rows) if self.alignment.pair_confidence is not None else []
        notes = [f"Note: {note}" for note in self.notes]
        return "\n".join([self.headline, *lines, *self._neighbor_lines(), *notes])

    def __repr__(self) -> str:
        return self.summary()

    @property
    def _overrated(self) -> bool:
        """Whether the best candidate has far better odds than its confidence says."""
        best, *others = (one.parts.sum() for one in self.weighed)
        lead = best - np.nanmax(others, initial=0)
        return bool(lead > np.log(TRUSTED / (1 - TRUSTED)) and self.weighed[0].confidence < 0.5)

    @property
    def _rivals_partner(self) -> Hashable:
        return next(one.name for one in self.weighed if one.role == "rival")

    def _parts(self, place: int | None) -> Float[np.ndarray, " terms"]:
        (parts,) = shown_parts(self.alignment, np.array([self.source_row]))
        if place is None or place >= len(parts):
            return np.full(len(self.terms), np.nan)
        return parts[place, : len(self.terms)].astype(float)

    def _neighbor_lines(self) -> list[str]:
        table, lines = self.neighbor_columns, []
        for title, chosen in (
            ("In both networks, which supports it", table["effect"] == SUPPORTS),
            ("Only in the first, against it", self._against(edges.ONLY_G)),
            ("Only in the second, against it", self._against(edges.ONLY_H)),
            ("To nodes without a partner", table["effect"] == SILENT),
        ):
            ends = zip(table["neighbor_g"][chosen], table["neighbor_h"][chosen], strict=True)
            names = [" = ".join(str(x) for x in pair if x is not None) for pair in ends]
            shown = examples(list(dict.fromkeys(names)), _NEIGHBORS_IN_SUMMARY)
            lines += [f"{title}: {counted(len(names), 'edge')} ({shown})"] * bool(names)
        return lines

    def _against(self, status: str) -> np.ndarray:
        table = self.neighbor_columns
        return (table["effect"] == AGAINST) & (table["status"] == status)


def shown_parts(
    record: AlignmentRecord, rows: Integer[np.ndarray, " rows"]
) -> Float[np.ndarray, "rows places terms"]:
    """The rival's partner gets the evidence that it has there, where its neighbors move too."""
    own, rival, others = record.breakdown, record.rival, record.runner_up_images
    if own is None:
        return np.empty((len(rows), 0, 0))
    parts = own.parts[rows]
    if rival and rival.breakdown and rival.breakdown.terms == own.terms and others is not None:
        theirs = others[rows, : parts.shape[1] - 1] == rival.images[rows, None]
        at, place = np.nonzero(theirs & record.disputed_rows[rows, None])
        parts[at, place + 1] = rival.breakdown.parts[rows[at], 0]
    return parts


def rows_to_explain(record: AlignmentRecord, node: Any, target: Any) -> tuple[int, int]:
    """A name that only `h` has stands for the pair that it is in."""
    g, h = record.g, record.h
    u, v = _row(g, node), _row(h, node)
    if u < 0 and v >= 0 and target is None:
        holders = np.flatnonzero(record.images == v)
        if not len(holders):
            raise InputError(
                f"{node} is a node of the second network, and has no partner. Name a node of the "
                f"first network, and {node} as the target, to see why they are no pair."
            )
        return int(holders[0]), v
    if u < 0:
        raise _unknown(node, g, "first")
    if target is None:
        return u, int(record.best_images[u])
    if (v := _row(h, target)) < 0:
        raise _unknown(target, h, "second")
    return u, v


def _row(network: Network, name: Any) -> int:
    try:
        return int(network.rows_of([name])[0])
    except TypeError:
        raise InputError(f"Name one node, not a {type(name).__name__}.") from None


def _unknown(name: Any, network: Network, which: str) -> InputError:
    known = {str(node).lower(): node for node in network.nodes}
    near = get_close_matches(str(name).lower(), known, n=1, cutoff=0.7)
    hint = f"Did you mean {known[near[0]]}?" if near else "Check the name."
    return InputError(
        f"{name} is not a node of the {which} network ({examples(network.nodes)}). {hint}"
    )


def _listed(record: AlignmentRecord, u: int) -> list[tuple[int, float]]:
    """The row's partner and its runners-up, in the places of `Breakdown`."""
    own = np.nan if record.pair_confidence is None else float(record.pair_confidence[u])
    listed = [(int(record.images[u]), own)]
    if record.runner_up_images is not None and record.runner_up_confidence is not None:
        others = record.runner_up_images[u].tolist(), record.runner_up_confidence[u].tolist()
        listed += zip(*others, strict=True)
    return listed


def _about_pairs(record: AlignmentRecord, rows: Int32[np.ndarray, " pairs"]) -> edges.Columns:
    table = {}
    if record.pair_confidence is not None:
        table["confidence"] = edges.picked(record.pair_confidence.astype(float), rows, np.nan)
    if record.anchored_rows.any():
        table["anchor"] = edges.picked(record.anchored_rows, rows, False)
    if record.true_pairs is not None:
        table["truth"] = edges.picked(record.row_grades, rows, "").astype(object)
    return table


def _numbers(values: Sequence[float], layout: str) -> list[str]:
    return ["" if np.isnan(value) else format(value, layout) for value in values]
