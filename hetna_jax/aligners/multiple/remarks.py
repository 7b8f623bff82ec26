"""What a user should know about the groups of several networks."""

from collections.abc import Iterator, Mapping

import numpy as np

from hetna_jax.aligners.multiple.ballots import Ballot
from hetna_jax.aligners.multiple.joint import Grouping
from hetna_jax.aligners.multiple.pairing import Ends, connected_sets
from hetna_jax.aligners.multiple.pool import Pool
from hetna_jax.phrases import counted, examples
from hetna_jax.results.alignment import TRUSTED
from hetna_jax.results.groups import titled

_ON_INPUTS = ("contradict", "Only one network")
_HELP = "Anchors, colors or scores of your own may help."


def unrelated(pool: Pool, heard: Mapping[Ends, Ballot]) -> tuple[int, ...]:
    return tuple(sorted(set(range(len(pool.networks))).difference(*heard)))


def remarks(
    pool: Pool, ballots: Mapping[Ends, Ballot], heard: Mapping[Ends, Ballot], grouping: Grouping
) -> Iterator[str]:
    networks = pool.networks
    if len(networks) == 2:
        yield from ballots[0, 1].notes
        return
    if not heard:
        yield f"No two networks align better than by chance, so there are no groups. {_HELP}"
        return
    for place in (left_out := unrelated(pool, heard)):
        yield (
            f"The {titled(place, networks)} seems unrelated: it aligns with no other better than "
            f"by chance. It was left out of the groups. {_HELP}"
        )
    parts = connected_sets(len(networks), heard)
    sets = [
        np.flatnonzero(parts == part).tolist() for part in np.flatnonzero(np.bincount(parts) > 1)
    ]
    if len(sets) > 1:
        listed = "; ".join(examples(places, 8) for places in sets)
        yield f"The networks form {len(sets)} sets that do not align with each other: {listed}."
    sure = np.bincount(pool.homes, (grouping.chances >= TRUSTED) & (pool.anchors < 0))
    free = np.bincount(pool.homes, pool.anchors < 0)
    if unsure := [
        k for k in np.flatnonzero((sure == 0) & (free > 0)).tolist() if k not in left_out
    ]:
        which = examples([titled(place, networks) for place in unsure])
        yield f"Beyond any anchors, no member is sure in {which}. {_HELP}"
    yield from _of_mirrors(pool, heard, grouping)
    yield from _of_pairs(heard)


def _of_mirrors(pool: Pool, heard: Mapping[Ends, Ballot], grouping: Grouping) -> Iterator[str]:
    if mirrored := sum(ballot.disputed.any() for ballot in heard.values()):
        said = (
            f"In {mirrored} of {counted(len(heard), 'pair')} of networks another alignment, such "
            "as a mirror image, fits about as well. One was chosen for all the networks."
        )
        if open_ := np.count_nonzero(grouping.settled < TRUSTED):
            said += (
                f" Nothing settles that choice for {counted(open_, 'member')}, whose confidence "
                "says so. A few anchors would."
            )
        yield said


def _of_pairs(heard: Mapping[Ends, Ballot]) -> Iterator[str]:
    """The pairs' notes on the user's inputs. What they say of their own result is outdated."""
    found: dict[str, list[str]] = {}
    for (i, j), ballot in heard.items():
        for note in ballot.notes:
            if any(words in note for words in _ON_INPUTS):
                found.setdefault(note, []).append(f"{i} and {j}")
    for note, pairs in found.items():
        yield note if len(pairs) == len(heard) else f"Networks {examples(pairs)}: {note}"
