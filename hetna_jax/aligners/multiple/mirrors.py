"""One choice among mirror images for all the networks.

Each pair alone may choose its answer or its rival, and a third of the triangles then contradict
each other. Networks join a common frame one at a time, the firmest first, each in the way that most
of its pairs support. Every pair then takes the side that agrees with the frame.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from hetna_jax.aligners.multiple.ballots import Ballot
from hetna_jax.aligners.multiple.pairing import Ends
from hetna_jax.aligners.multiple.pool import Labels, Pool
from hetna_jax.aligners.problem import Images, inverse


def synchronized(pool: Pool, ballots: Mapping[Ends, Ballot]) -> dict[Ends, Ballot]:
    """The ballots, as they would be if the frame's mirror image were known to be right."""
    if not any(ballot.disputed.any() for ballot in ballots.values()):
        return dict(ballots)
    frame = _frame(pool, ballots)
    return {
        (i, j): _sided(ballot, frame[pool.of(i)], frame[pool.of(j)])
        for (i, j), ballot in ballots.items()
    }


def _frame(pool: Pool, ballots: Mapping[Ends, Ballot]) -> Labels:
    firmness = np.zeros((len(pool.networks),) * 2)
    for (i, j), ballot in ballots.items():
        firmness[i, j] = firmness[j, i] = ballot.chances[:, 0].mean() + 1e-9
    frame, placed = np.arange(pool.n), [int(firmness.sum(axis=1).argmax())]
    while len(placed) < len(pool.networks):
        pull = firmness[placed].max(axis=0)
        pull[placed] = -1
        joining = int(pull.argmax())
        own = frame[pool.of(joining)]
        ways, weights = [], []
        for other in placed:
            if (ends := (min(joining, other), max(joining, other))) not in ballots:
                continue
            ballot = ballots[ends]
            for images in (ballot.images, ballot.rival):
                chances = ballot.chances_at(images) * np.where(ballot.disputed, 1, 0.5)
                if other < joining:
                    images = inverse(images, len(own))
                    chances = chances[images]
                ways.append(np.where(images >= 0, frame[pool.of(other)][images], own))
                weights.append(chances * (images >= 0))
        if ways:
            support = [((np.array(ways) == way) * weights).sum() for way in ways]
            own[:] = ways[np.argmax(support)]
        placed.append(joining)
    return frame


def _sided(ballot: Ballot, first: Labels, second: Labels) -> Ballot:
    if not (disputed := ballot.disputed).any():
        return ballot

    def agreement(images: Images) -> float:
        return float(np.mean((first == second[images])[disputed] & (images[disputed] >= 0)))

    chosen = max(ballot.images, ballot.rival, key=agreement)
    shared = ballot.chances_at(ballot.images) + ballot.chances_at(ballot.rival)
    # Where a third mirror image is the frame's, neither side agrees, and neither gets a say.
    say = min(1.0, 2 * agreement(chosen))
    candidates, chances = ballot.candidates.copy(), ballot.chances.copy()
    chances[disputed[:, None] & (candidates == ballot.rival[:, None])] = 0
    candidates[disputed, 0], chances[disputed, 0] = chosen[disputed], shared[disputed]
    chances[disputed] *= say
    return replace(ballot, candidates=candidates, chances=chances, rival=candidates[:, 0])
