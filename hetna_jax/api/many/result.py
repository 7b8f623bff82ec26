"""The public result of aligning several networks, and reading one back."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from hetna_jax.api.alignment import Alignment
from hetna_jax.api.records import published
from hetna_jax.errors import InputError
from hetna_jax.results.groups import GroupsRecord, place_of


class MultipleAlignment(GroupsRecord):
    """Which nodes of several networks correspond to each other."""

    def pair(self, first: int | str, second: int | str) -> Alignment:
        """The alignment of two of the networks that the groups imply.

        A pair has the lower confidence of its two members. Among paralogs, the closest are paired.
        """
        from hetna_jax.results.rescoring import rescore

        names = [x.name for x in self.networks]
        i, j = (place_of("pair", which, names) for which in (first, second))
        if i == j:
            raise InputError(f"pair: both are network {i}. Name two different ones.")
        members = self.members
        ours, theirs = (self.by_row(place, members.strands, -1) for place in (i, j))
        holders = np.full(len(members.rows) + 1, -1, np.int32)
        holders[theirs[theirs >= 0]] = np.flatnonzero(theirs >= 0)
        images = holders[ours]

        def lower(values: np.ndarray) -> np.ndarray:
            both = np.minimum(self.by_row(i, values, 0), self.by_row(j, values, 0)[images])
            return both * (images >= 0)

        alignment = Alignment(
            self.networks[i],
            self.networks[j],
            images,
            {},
            pair_confidence=lower(members.confidence),
            anchor_images=np.where(lower(members.anchored), images, -1),
        )
        return replace(alignment, scores=rescore(alignment, images))

    def save(self, path: str | PathLike[str]) -> None:
        """Write `groups` as `.tsv`, `.csv` or `.xlsx`, or everything as `.json`."""
        from hetna_jax.io.tables.group_files import write_groups

        write_groups(self, path)

    def report(self, path: str | PathLike[str] = "report.html") -> Path:
        """Write a self-contained HTML report, and return its path."""
        from hetna_jax.views.groups_page import write_groups_report

        write_groups_report(self, path)
        return Path(path)


def read_many(path: str | PathLike[str], networks: Any) -> MultipleAlignment:
    """Read the `.json` that `MultipleAlignment.save` wrote. Give the networks in the same order."""
    from hetna_jax.api.many.inputs import checked_networks
    from hetna_jax.io.tables.group_files import read_groups_record

    return published(MultipleAlignment, read_groups_record(path, checked_networks(networks)))
