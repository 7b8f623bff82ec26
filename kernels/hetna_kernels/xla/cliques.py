"""The two cores that take a visit to each 4-clique. Two letters name an arc."""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from hetna_kernels.patterns import BIPYRAMID_TIP, CORE_STARTS, FIVE_CLIQUE, REROOTED_CLIQUES
from hetna_kernels.xla.devices import UNSHARED_STEPS
from hetna_kernels.xla.ranges import at, fold_ranges, offsets, owners
from hetna_kernels.xla.triangles import Mesh, Table, credit


@partial(jax.jit, static_argnames="chunk", compiler_options=UNSHARED_STEPS)
def sum_cliques(mesh: Mesh, chunk: int) -> tuple[Table, Table]:
    """The tips of bipyramids, and the 5-cliques. No arc may have more triangles than `chunk`.

    Each triangle r < a < v has a run of tries: one for each node b next to both r and a.
    """
    arcs, k = mesh.arcs, mesh.arcs.kinds
    lengths, index = jnp.diff(mesh.starts), jnp.arange(chunk, dtype=jnp.int32)
    starts = offsets(mesh.later.astype(jnp.int64) * lengths * (lengths > 1))
    rerooted = jnp.asarray(REROOTED_CLIQUES, jnp.int32)

    def visit(state: Any) -> Any:
        first, tips, fives = state
        ra = owners(starts, first, chunk)
        length, end = jnp.maximum(at(lengths, ra), 1), at(mesh.starts, ra + 1)
        item = first + index - at(starts, ra)
        run = lax.div(item, length.astype(jnp.int64))
        place = (item - run * length).astype(jnp.int32)
        # A run that the chunk cuts off waits for the next one.
        live = (first + index < starts[-1]) & (index - place + length <= chunk)
        entries = jnp.stack([end - 1 - run.astype(jnp.int32), end - length + place])
        (rv, rb), (av, ab) = at(mesh.sides, entries), at(mesh.facing, entries)
        v, b = at(arcs.heads, rv), at(arcs.heads, rb)
        bv = arcs.find(b, v)
        found = live & (bv >= 0)
        apexes = jnp.zeros((chunk, k**3), jnp.int32)
        apexes = credit(apexes, index - place, arcs.cell(rb, ab, bv), found[:, None])
        four = arcs.cell(ra, av, rv, rb, ab, bv)
        tips = credit(tips, b, four, at(apexes, index - place) * found[:, None])

        def add_five(fives: Table, to_b: Array, place: Array, live: Array) -> Table:
            """With r < a < v < b < c, where c is a later try of the run."""
            to_c, edge = to_b + 1 + place, at(ra, to_b)
            nodes = (
                at(arcs.tails, edge),
                at(arcs.heads, edge),
                at(b, to_b),
                at(v, to_b),
                at(b, to_c),
            )
            bc = arcs.find(nodes[2], nodes[4])
            linked = live & (bc >= 0) & at(found, to_c)
            cell = arcs.cell(at(rb, to_c), at(ab, to_c), bc, at(bv, to_c))
            cell += at(jnp.asarray(four), to_b) * k**4 if k > 1 else 0
            for seat, node in enumerate(nodes):
                fives = credit(fives, node, at(rerooted[seat], cell), linked[:, None])
            return fives

        tries = jnp.where(found & (b > v), length - 1 - place, 0)
        return first + live.sum(), tips, fold_ranges(tries, add_five, fives, chunk // 2)

    widths = np.diff(CORE_STARTS[k])[[BIPYRAMID_TIP, FIVE_CLIQUE]]
    empty = (jnp.zeros((len(arcs.upper), cells), jnp.int64) for cells in widths)
    _, tips, fives = lax.while_loop(lambda x: x[0] < starts[-1], visit, (jnp.int64(0), *empty))
    return tips, fives
