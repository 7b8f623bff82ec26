"""The public result of aligning two networks, and reading one back."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from hetna_jax.api.records import published
from hetna_jax.network import Network
from hetna_jax.results.alignment import AlignmentRecord
from hetna_jax.results.explanation import ExplanationRecord, rows_to_explain

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Explanation(ExplanationRecord):
    """Why a node got its partner."""

    def plot(self) -> Figure:
        """The evidence as a waterfall for each candidate, above the two neighborhoods."""
        from hetna_jax.views.figures.explanation import explanation_figure

        return explanation_figure(self)

    def _repr_html_(self) -> str:
        from hetna_jax.views.notebook import explanation_html

        return explanation_html(self)


class Alignment(AlignmentRecord):
    """Which node of `g` corresponds to which node of `h`, and how well they fit."""

    def explain(self, node: Hashable, target: Hashable | None = None) -> Explanation:
        """Why `node` has its partner and not another, or none.

        With a `target` in `h`, its neighbors are compared with that node's instead.
        """
        return Explanation(self, *rows_to_explain(self, node, target))

    def plot(self, kind: str = "overview", *, ax: Axes | None = None) -> Figure:
        """A picture of the result.

        `kind` is "overview", or one of its panels, which may go into your own `ax`: "network",
        "edges", "evidence", "errors", "confidence", or with a truth "reliability".
        """
        from hetna_jax.views.figures.overview import alignment_figure

        return alignment_figure(self, kind, ax)

    def select(self, error_rate: float = 0.05) -> Self:
        """The anchors, and the most other pairs whose expected share wrong is `error_rate`."""
        from hetna_jax.results.selection import selected

        return selected(self, error_rate)

    def questions(self, n: int = 5) -> pd.DataFrame:
        """The `n` pairs whose check would settle most, best first.

        Beside `source`, `target` and `confidence`, `settles` estimates how many wrong pairs hang
        on the answer. Give the answers to `revise`.
        """
        import pandas as pd

        from hetna_jax.results.questions import question_columns

        return pd.DataFrame(question_columns(self, n))

    def revise(
        self, confirm: Any = None, reject: Any = None, *, progress: bool | None = None
    ) -> Alignment:
        """Search on from this result, with the pairs in `confirm` fixed and those in `reject` out.

        Each is a dict, a list of pairs, a table or a file. The new result remembers them, with all
        earlier answers, as its `anchors` and `forbidden`. `progress` is as for `align`.
        """
        from hetna_jax.api.revising import revised
        from hetna_jax.runtime.progress import showing

        with showing(progress):
            return as_public(revised(self, confirm, reject))

    def with_truth(self, truth: Any) -> Self:
        """A copy that is graded against the true pairs, which may also be a file.

        A node may have several true partners. The scores gain `node_correctness`, `precision`,
        `recall`, `f1`, and for `auto` Hits@k and `mrr`. Tables say which pairs are wrong.
        """
        if isinstance(truth, str | PathLike):
            from hetna_jax.io import read_pairs

            truth = read_pairs(truth, (self.g, self.h))
        return super().with_truth(truth)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the pairs, in the format that the extension names.

        `.align` has two bare columns, `.tsv`, `.csv` and `.xlsx` the table, `.json` everything,
        `.sssom.tsv` the mappings of two ontologies, and `.graphml` the network for Cytoscape.
        """
        from hetna_jax.io.tables.alignment_files import write_alignment

        write_alignment(self, path)

    def report(self, path: str | PathLike[str] = "report.html") -> Path:
        """Write a self-contained HTML report, and return its path."""
        from hetna_jax.views.page import write_report

        write_report(self, path)
        return Path(path)

    def _repr_html_(self) -> str:
        from hetna_jax.views.notebook import alignment_html

        return alignment_html(self)


def as_public(record: AlignmentRecord) -> Alignment:
    rival = None if record.rival is None else as_public(record.rival)
    return replace(published(Alignment, record), rival=rival)


def read_alignment(path: str | PathLike[str], g: Network, h: Network) -> Alignment:
    """Read an alignment of `g` to `h`, saved by `Alignment.save` or by another program.

    A `.json` brings back the whole result. Other files are scored afresh, and keep the
    similarity and confidence of their pairs if they have these columns.
    """
    from hetna_jax.io.tables.alignment_files import read_alignment_record

    return as_public(read_alignment_record(path, g, h))
