"""Groups as the pairs along which `transfer` carries annotations."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from hetna_jax.errors import OptionError
from hetna_jax.io.tables.group_files import holds_groups, read_stored
from hetna_jax.phrases import examples
from hetna_jax.results.groups import GroupsRecord, place_of

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class _Member:
    """Annotations know it by its name alone."""

    network: int
    node: Any

    def __str__(self) -> str:
        return str(self.node)


def is_of_groups(alignment: Any) -> bool:
    return isinstance(alignment, GroupsRecord) or holds_groups(alignment)


def pairs_in_groups(alignment: Any, annotated: int | str) -> dict[str, list[Any]]:
    """From each member of the `annotated` network, or of any for "auto", to its fellows."""
    import pandas as pd

    if isinstance(alignment, GroupsRecord):
        names = [x.name for x in alignment.networks]
        columns = alignment.columns() | {"anchor": alignment.members.anchored.tolist()}
    else:
        names, _, columns, _ = read_stored(alignment)
    table = pd.DataFrame(columns).drop(columns="node")
    table["member"] = list(map(_Member, columns["network"], columns["node"]))
    if annotated != "auto":
        place = {"first": 0, "second": 1}.get(str(annotated), annotated)
        givers = table[table.network == place_of("annotated", place, names)]
    elif shared := [name for name, n in Counter(map(str, columns["node"])).items() if n > 1]:
        raise OptionError(
            f"Several networks have nodes named {examples(shared)}. Say which one the annotations "
            f"describe, with annotated (--annotated) and its place, from 0 to {len(names) - 1}."
        )
    else:
        givers = table
    pairs = givers.merge(table, on="group")
    pairs = pairs[pairs.network_x != pairs.network_y]
    return {
        "source": pairs.member_x.tolist(),
        "target": pairs.member_y.tolist(),
        "confidence": pairs[["confidence_x", "confidence_y"]].min(axis=1).tolist(),
        "anchor": (pairs.anchor_x & pairs.anchor_y).tolist(),
    }


def by_network(frame: pd.DataFrame) -> pd.DataFrame:
    """What was transferred, with each node's network. Of several givers, the surest is kept."""
    frame = frame.drop_duplicates(["node", "annotation"], ignore_index=True)
    for column, title in (("node", "network"), ("from_node", "from_network")):
        members = frame[column].tolist()
        frame[column] = [member.node for member in members]
        frame.insert(list(frame).index(column), title, [member.network for member in members])
    return frame
