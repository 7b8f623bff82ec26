"""What each kernel module offers. The last lines make mypy hold both twins to it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

import numpy as np
from jaxtyping import Bool, Float, Float32, Float64, Int8, Int32, Int64, Integer, UInt32

from hetna_kernels.graph import Graph
from hetna_kernels.matching import Controls, Field, Matching, Relaxed, Support, Terms
from hetna_kernels.objective import Goal
from hetna_kernels.pair import Pair, Side
from hetna_kernels.patterns import Plan, Sums, Watch
from hetna_kernels.small_pairs import Annealed, Batch, Schedule
from hetna_kernels.wavefront import Front, Voting

State = TypeVar("State")
"""What a back end keeps between calls. Drivers only pass it on."""


class Counting(Protocol):
    def run_plan(
        self, graph: Graph, plan: Plan, whole: Graph, watch: Watch
    ) -> Int64[np.ndarray, "nodes orbits"]:
        """The plan's counts for each node, none of them isolated. `edge_codes` holds the kinds.

        `graph` is a part of `whole`, by which arrays may be sized.
        """

    def run_within(
        self, graph: Graph, sets: Bool[np.ndarray, "sets colors"], plan: Plan, watch: Watch
    ) -> Iterator[Sums]:
        """The counts of a plan with one kind, in the subgraph that each set of node colors induces.

        They come in any order, and a set with no edge may be left out.
        """

    def subtract_rows(
        self,
        counts: Int64[np.ndarray, "nodes orbits"],
        places: Int64[np.ndarray, " rows"],
        rows: Int64[np.ndarray, "rows orbits"],
    ) -> None:
        """`counts[places] -= rows`, on the host. No place comes twice."""


class Pca(Protocol):
    def sum_squares(
        self, blocks: Iterable[Float64[np.ndarray, "rows columns"]]
    ) -> Float64[np.ndarray, "columns columns"]:
        """The sum of `block.T @ block`, over one block or more."""

    def principal_axes(
        self, squares: Float64[np.ndarray, "columns columns"]
    ) -> tuple[Float64[np.ndarray, " columns"], Float64[np.ndarray, "columns columns"]]:
        """Its eigenvalues, rising, and their axes."""

    def project(
        self, block: Float64[np.ndarray, "rows columns"], axes: Float64[np.ndarray, "columns rank"]
    ) -> Float64[np.ndarray, "rows rank"]: ...


class Scores(Protocol):
    def match_edges(
        self, pair: Pair, batch: Int32[np.ndarray, "batch n1"]
    ) -> tuple[Int8[np.ndarray, "batch g_edges"], Integer[np.ndarray, "batch 2"]]:
        """The kind of each edge of g, and how many edges of g and of h join aligned nodes."""


class Wave(Protocol[State]):
    def prepare(self, pair: Pair, voting: Voting) -> State: ...

    def best_targets(
        self, prepared: State, sources: Int32[np.ndarray, " rows"], /
    ) -> tuple[Float32[np.ndarray, " rows"], Int32[np.ndarray, " rows"]]:
        """The highest similarity of each of these nodes, or -1, and with which node it is."""

    def extend(self, prepared: State, front: Front, steps: int, /) -> Front:
        """Take or work out the highest offer, at most `steps` times."""


class Sana(Protocol[State]):
    STAGES: int
    """How many calls a run is cut into."""

    def prepare(self, pair: Pair) -> State: ...

    def default_chains(self, timed: bool) -> int: ...

    def anneal(
        self,
        prepared: State,
        goals: Goal,
        permutations: Int32[np.ndarray, "chains nodes"],
        temperatures: Float64[np.ndarray, " chains"],
        seeds: UInt32[np.ndarray, " chains"],
        moves: int,
        guided: float,
        falls: Float64[np.ndarray, " chains"] | float = 1.0,
    ) -> tuple[
        Int32[np.ndarray, "chains nodes"],
        Float[np.ndarray, "chains 5"],
        Float[np.ndarray, " chains"],
    ]:
        """Try `moves` moves on each chain, a share `guided` of them toward a neighbor's image.

        The next stage will be `falls` times as hot, which a back end with few stages glides to.
        Returns the new permutations, their tallies, and the objective that accepted moves gave up.
        Similarity may not be kept up for a goal in which it has no share.
        """


class Magna(Protocol[State]):
    def populate(
        self, pair: Pair, goals: Goal, members: Int32[np.ndarray, "members nodes"]
    ) -> State:
        """A population for each of a batch of goals. All start as `members`, which is used up."""

    def next_generation(self, populations: State, n_children: int, seed: int) -> State:
        """Children take the places of the worst members. The old populations are used up."""

    def fittest(
        self, populations: State
    ) -> tuple[Float[np.ndarray, " items"], Int32[np.ndarray, "items nodes"]]: ...


class SmallPairs(Protocol):
    def padded_slots(self, slots: int) -> int: ...

    def similarities(
        self,
        ours: Float32[np.ndarray, "pairs slots columns"],
        theirs: Float32[np.ndarray, "pairs slots columns"],
        real: Bool[np.ndarray, "2 pairs slots"],
    ) -> Float32[np.ndarray, "pairs slots slots"]:
        """See `centered_cosines`."""

    def propose(
        self,
        batch: Batch,
        prior: Float32[np.ndarray, "pairs slots slots"],
        schedule: Schedule,
        seeds: UInt32[np.ndarray, " pairs"],
    ) -> Int32[np.ndarray, "pairs slots"]:
        """An alignment of each pair, rounded from a mean field that `prior` leads."""

    def anneal(
        self,
        batch: Batch,
        starts: Int32[np.ndarray, "pairs slots"],
        temperatures: Float32[np.ndarray, "pairs sweeps"],
        seeds: UInt32[np.ndarray, " pairs"],
    ) -> Annealed:
        """In a sweep, each node in turn draws one to swap with, by the softmax of the gains."""


class SoftMatching(Protocol):
    """The kernels of `auto`. Its formulas are written once, with `xp` for NumPy or JAX."""

    xp: Any

    def padded_size(self, n: int) -> int: ...

    def batch_width(self) -> int:
        """How many restarts to run at once."""

    def put(self, tree: State) -> State:
        """Move arrays to where the kernels run."""

    def fetch(self, tree: State) -> State:
        """The same as NumPy arrays."""

    def call(self, function: Callable[..., State], *arguments: Any) -> State:
        """`function(self, *arguments)`, as one compiled call where the back end has those."""

    def repeat(
        self, step: Callable[..., State], times: int, shared: Any, runs: Sequence[tuple[Any, State]]
    ) -> list[State]:
        """`state = step(self, shared, own, state)`, so many times, for each `(own, state)`."""

    def propose(self, pair: Pair, terms: Terms, matching: Matching) -> Int32[Any, "n1 slots"]:
        """Each row's best columns among those that an edge, a score or an offer suggests."""

    def weigh(
        self, pair: Pair, terms: Terms, matching: Matching, candidates: Int32[Any, "n1 slots"]
    ) -> Support: ...

    def compete(
        self,
        candidates: Int32[Any, "n1 slots"],
        logits: Float32[Any, "n1 slots"],
        rivalry: Float32[Any, "n1 slots"],
        n2: int,
    ) -> tuple[Float32[Any, "n1 slots"], Float32[Any, " n2"]]:
        """Rivalry and prices, by belief propagation on "at most one row for each column"."""

    def relax(self, pair: Pair, field: Field, before: Relaxed, controls: Controls) -> Relaxed:
        """One step on all pairs. `before` may be overwritten."""

    def add_up(
        self, places: Int32[Any, "*items"], values: Float32[Any, "*items"], n: int
    ) -> Float32[Any, " n"]:
        """Sums by place. The place -1 is left out."""

    def add_parts(
        self,
        table: Float32[Any, "g_parts h_parts"],
        rows: Int32[Any, "g_kinds _"],
        columns: Int32[Any, "h_kinds _"],
    ) -> Float32[Any, "g_kinds h_kinds"]:
        """For every two kinds, the sum of the table over their parts. The part -1 is left out."""

    def spread(self, side: Side, values: Float32[Any, "nodes k"]) -> Float32[Any, "nodes k"]:
        """Sums over each node's neighbors."""

    def find(
        self,
        indptr: Int32[Any, "rows+1"],
        indices: Int32[Any, " entries"],
        rows: Int32[Any, "*shape"],
        columns: Int32[Any, "*shape"],
    ) -> Int32[Any, "*shape"]:
        """Where a CSR matrix has these entries, or -1. Row -1 and column -1 have none."""

    def dots(
        self,
        left: Float32[Any, "n1 rank"],
        right: Float32[Any, "n2 rank"],
        candidates: Int32[Any, "n1 slots"],
    ) -> Float32[Any, "n1 slots"]:
        """`left @ right.T` at the candidates; 0 in an empty slot."""

    def slots_of(
        self, old: Int32[Any, "n1 slots"], new: Int32[Any, "n1 slots"]
    ) -> Int32[Any, "n1 slots"]:
        """Where each new candidate stood among its row's old ones, or -1."""

    def top(
        self, values: Float32[Any, "rows columns"], slots: int
    ) -> tuple[Float32[Any, "rows slots"], Int32[Any, "rows slots"]]:
        """Each row's largest values, falling, and their columns."""


if TYPE_CHECKING:
    from hetna_kernels.cpu import counting, magna, matching, pca, sana, scores, small_pairs, wave
    from hetna_kernels.xla import counting as xla_counting
    from hetna_kernels.xla import magna as xla_magna
    from hetna_kernels.xla import matching as xla_matching
    from hetna_kernels.xla import pca as xla_pca
    from hetna_kernels.xla import sana as xla_sana
    from hetna_kernels.xla import scores as xla_scores
    from hetna_kernels.xla import small_pairs as xla_small_pairs
    from hetna_kernels.xla import wave as xla_wave

    _counting: tuple[Counting, Counting] = counting, xla_counting
    _pca: tuple[Pca, Pca] = pca, xla_pca
    _scores: tuple[Scores, Scores] = scores, xla_scores
    _wave: tuple[Wave[wave.Prepared], Wave[xla_wave.Prepared]] = wave, xla_wave
    _sana: tuple[Sana[sana.Prepared], Sana[xla_sana.Prepared]] = sana, xla_sana
    _magna: tuple[Magna[list[magna.Population]], Magna[xla_magna.Populations]] = magna, xla_magna
    _small_pairs: tuple[SmallPairs, SmallPairs] = small_pairs, xla_small_pairs
    _matching: tuple[SoftMatching, SoftMatching] = matching, xla_matching
