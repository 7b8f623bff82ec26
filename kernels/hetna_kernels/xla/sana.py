"""SANA's chains: a loop over rounds, mapped over chains, and sharded over devices.

One move at a time would leave a device idle, so a round weighs a chain's next moves all at once.
Their verdicts hold up to the first move whose nodes or neighbors an accepted one has touched, and
the next round starts from there. A move's random numbers depend only on its place in the chain. So
the chain is the very one that takes its moves in turn, however many share a round.
"""

from dataclasses import dataclass
from functools import partial, reduce
from math import ceil
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax.sharding import Mesh
from jaxtyping import Array, Float32, Float64, Int32, UInt32

from hetna_kernels.objective import GUIDED_TRIES, SIMILARITY, WORTH, Goal, edge_divisor
from hetna_kernels.pair import Pair
from hetna_kernels.sizes import padded_permutations
from hetna_kernels.xla.batching import batched
from hetna_kernels.xla.devices import (
    UNSHARED_STEPS,
    all_devices,
    copied,
    fetched_rows,
    on_each_device,
)
from hetna_kernels.xla.hashing import random_bits, scramble
from hetna_kernels.xla.lookups import pair_similarity, pick
from hetna_kernels.xla.moves import TILE, Tiles, propose, tiles_of, weigh
from hetna_kernels.xla.scores import pair_to_score
from hetna_kernels.xla.tallies import tally

STAGES = 50
"""Few, as the host waits after each. The temperature falls within a stage."""
_CPU_WIDTHS = 12, 32, 128
"""Moves weighed in a round. A CPU pays for each, so it takes few more than it expects to use."""
_ACCELERATOR_WIDTH = 512
_FEWEST_ROUNDS, _MOST_ROUNDS = 8, 256
"""Between two looks at whether the chains are done, for which an accelerator waits."""


class Rounds(NamedTuple):
    """What is fixed when the kernel compiles. Only `guided` bears on the result."""

    guided: float
    moves: int
    tiles: int
    between_looks: int
    mesh: Mesh


@dataclass
class Prepared:
    pair: Pair
    tiles: Tiles
    most_tiles: int
    """That one move can take."""
    mesh: Mesh
    pace: float = 0
    """The moves a round that the last call made."""


class _Chain(NamedTuple):
    partners: Int32[Array, " both"]
    claims: Int32[Array, " both"]
    """The first accepted move of this round that touches each node; between rounds, none."""
    similarities: Float32[Array, " nodes"]
    tallies: Float32[Array, "5"]
    loss: Float32[Array, ""]
    moves: Int32[Array, ""]
    rounds: Int32[Array, ""]


def prepare(pair: Pair) -> Prepared:
    pair, mesh = pair_to_score(pair), all_devices()
    tiles, n = tiles_of(pair), pair.g.n
    counts = -(-tiles.degrees // TILE)
    most = np.sort(counts[:n])[-2:].sum() + pair.traits.g_blanks * np.sort(counts[n:])[-2:].sum()
    return Prepared(copied(pair, mesh), copied(tiles, mesh), int(most), mesh)


def default_chains(timed: bool) -> int:
    return 2 if jax.default_backend() == "cpu" else 64


def anneal(
    prepared: Prepared,
    goals: Goal,
    permutations: Int32[np.ndarray, "chains nodes"],
    temperatures: Float64[np.ndarray, " chains"],
    seeds: UInt32[np.ndarray, " chains"],
    moves: int,
    guided: float,
    falls: Float64[np.ndarray, " chains"] | float = 1.0,
) -> tuple[
    Int32[np.ndarray, "chains nodes"],
    Float32[np.ndarray, "chains 5"],
    Float32[np.ndarray, " chains"],
]:
    pair, tiles, rounds = prepared.pair, prepared.tiles, plan_rounds(prepared, guided)
    goals = Goal(*(part.astype(np.float32) for part in goals))
    wide = padded_permutations(permutations, pair.g.n)
    heats = np.column_stack(np.broadcast_arrays(temperatures, falls)).astype(np.float32)
    rows = goals, wide, heats, seeds
    kernel = partial(batched, anneal_chains, {"rounds": rounds}, pair=pair, tiles=tiles)
    images, tallies, losses, taken = fetched_rows(
        lambda rows: kernel(rows=rows, moves=np.int32(moves)), rows, rounds.mesh
    )
    if moves:
        prepared.pace = moves / taken.max()
    return images[:, : permutations.shape[1]], tallies, losses


def plan_rounds(prepared: Prepared, guided: float) -> Rounds:
    pair, moves, pace = prepared.pair, _ACCELERATOR_WIDTH, _CPU_WIDTHS[0]
    if jax.default_backend() == "cpu":
        moves = pace = next((w for w in _CPU_WIDTHS if prepared.pace < 0.85 * w), _CPU_WIDTHS[-1])
    moves = min(moves, pair.g.n // 4)
    # By size classes alone, unless a hub needs more.
    usual = (2 + pair.traits.g_blanks / 2) * (len(pair.g.heads) / pair.g.n / TILE + 0.6)
    tiles = ceil(moves * usual)
    while tiles < prepared.most_tiles:
        tiles *= 2
    # Even a short call makes 20 moves a node, so few rounds are left idle at its end.
    looks = int(np.clip(3 * pair.g.n // pace, _FEWEST_ROUNDS, _MOST_ROUNDS))
    return Rounds(guided, moves, tiles, looks, prepared.mesh)


@partial(jax.jit, static_argnames="rounds", compiler_options=UNSHARED_STEPS)
def anneal_chains(
    pair: Pair, tiles: Tiles, rounds: Rounds, rows: tuple[Goal, Array, Array, Array], moves: Array
) -> tuple[Array, Array, Array, Array]:
    """The new images, their tallies, the objective given up, and the rounds that it took."""

    def run(whole: tuple[Pair, Tiles, Array], rows: tuple[Goal, Array, Array, Array]) -> tuple:
        (pair, tiles, moves), (goals, permutations, heats, seeds) = whole, rows
        n = permutations.shape[1]
        nodes = jnp.arange(n, dtype=jnp.int32)

        def begin(goal: Goal, images: Array) -> _Chain:
            partners = jnp.concatenate([n + images, jnp.zeros_like(images).at[images].set(nodes)])
            return _Chain(
                partners,
                jnp.full_like(partners, rounds.moves),
                pair_similarity(pair.affinity, nodes, images),
                tally(pair, goal.worths, images),
                jnp.float32(0),
                jnp.int32(0),
                jnp.int32(0),
            )

        def play(_: Array, chains: _Chain) -> _Chain:
            one = partial(_round, pair, tiles, rounds, moves)
            return jax.vmap(one)(goals, heats, seeds, chains)

        chains = jax.lax.while_loop(
            lambda chains: chains.moves.min() < moves,
            partial(jax.lax.fori_loop, 0, rounds.between_looks, play),
            jax.vmap(begin)(goals, permutations),
        )
        return chains.partners[:, :n] - n, chains.tallies, chains.loss, chains.rounds

    return on_each_device(run, rounds.mesh, (pair, tiles, moves), rows)


def _round(
    pair: Pair,
    tiles: Tiles,
    rounds: Rounds,
    moves: Array,
    goal: Goal,
    heat: Float32[Array, "2"],
    seed: Array,
    chain: _Chain,
) -> _Chain:
    n, count, partners = pair.g.n, rounds.moves, chain.partners
    order = jnp.arange(count, dtype=jnp.int32)
    streams = random_bits(seed, 3 + (2 + GUIDED_TRIES) * bool(rounds.guided))
    draws = scramble(scramble((chain.moves + order).astype(jnp.uint32)) + streams[:, None])
    u, v = propose(pair.blocks, tiles, rounds.guided, partners, draws[1:])
    a, b = pick(partners, u), pick(partners, v)
    changes, fits, owners, near = weigh(pair, tiles, rounds.tiles, goal, partners, (u, v, a, b))
    nodes = jnp.stack([u, v, a, b])
    similarities = pair_similarity(pair.affinity, nodes[:2], jnp.stack([b, a]) - n)
    closer = reduce(jnp.add, similarities - pick(chain.similarities, nodes[:2]))
    changes = jnp.column_stack([changes, closer])
    cooling = optax.linear_schedule(1.0, heat[1], transition_steps=1)
    temperatures = heat[0] * cooling(jnp.float32(chain.moves + order) / jnp.maximum(moves, 1))
    least = temperatures * jnp.log(((draws[0] >> 9).astype(jnp.float32) + 0.5) / 2**23)
    passed = _gains(goal, chain.tallies, changes) >= least

    # The edge score is a ratio, so even a distant move shifts a gain a little.
    made = passed[:, None] * changes
    gains = _gains(goal, chain.tallies + (made.cumsum(axis=0) - made), changes)
    touched = nodes if pair.traits.g_blanks else nodes[:2]
    in_range: dict[str, Any] = {"mode": "promise_in_bounds", "wrap_negative_indices": False}
    claims = chain.claims.at[touched].min(jnp.where(passed, order, count), **in_range)
    stale = (reduce(jnp.minimum, pick(claims, nodes[:2])) < order) | ~fits
    stale_tiles = reduce(jnp.minimum, pick(claims, near).T) < owners
    overturned = (gains >= least) != passed
    ends = jnp.where(stale, order, jnp.where(overturned, order + 1, count))
    used = jnp.minimum(ends.min(), jnp.where(stale_tiles, owners, count).min())
    used = jnp.minimum(used, moves - chain.moves).astype(jnp.int32)
    taken = (gains >= least) & (order < used)
    moved = jnp.where(taken, nodes, 2 * n)
    return _Chain(
        partners.at[moved].set(jnp.stack([b, a, v, u]), mode="drop"),
        # `used` is at most `count`. XLA would copy `claims` if this did not wait for its reads.
        claims.at[touched].set(jnp.maximum(used, count), **in_range),
        chain.similarities.at[moved[:2]].set(similarities, mode="drop"),
        chain.tallies + (taken[:, None] * changes).sum(axis=0),
        chain.loss - jnp.where(taken, jnp.minimum(gains, 0), 0).sum(),
        chain.moves + used,
        chain.rounds + (used > 0),
    )


def _gains(
    goal: Goal, tallies: Float32[Array, "*#moves 5"], changes: Float32[Array, "moves 5"]
) -> Float32[Array, " moves"]:
    """The change of a ratio, in a form that float32 does not round away."""
    divisor = edge_divisor(goal, tallies)
    score = jnp.where(divisor > 1e-4, tallies[..., WORTH] / divisor, 0)
    growth = edge_divisor(goal, changes) - goal.divisor[4]
    rise = (changes[:, WORTH] - score * growth) / (divisor + growth)
    rise = jnp.where(divisor + growth > 1e-4, rise, -score)
    return goal.shares[0] * rise + goal.shares[1] * changes[:, SIMILARITY]
