"""Like calls of searches in lockstep, as one vmapped call."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp

from hetna_kernels.lockstep import in_company, meet

Static = tuple[tuple[str, Hashable], ...]


def batched(kernel: Any, static: dict[str, Hashable], **arrays: Any) -> Any:
    """The jitted `kernel` on these arguments, together with the calls of the same shapes."""
    if not in_company():
        return kernel(**static, **arrays)

    def run(calls: list[dict[str, Any]]) -> list[Any]:
        if len(calls) == 1:
            return [kernel(**static, **calls[0])]
        # Each size of batch compiles anew, so sizes are powers of two.
        filling = calls[-1:] * ((1 << (len(calls) - 1).bit_length()) - len(calls))
        return call_all(kernel.__wrapped__, tuple(static.items()), calls + filling)[: len(calls)]

    leaves, tree = jax.tree.flatten(arrays)
    shapes = tuple((jnp.shape(leaf), jnp.result_type(leaf)) for leaf in leaves)
    return meet((kernel, *static.items(), tree, shapes), arrays, run)


@partial(jax.jit, static_argnums=(0, 1))
def call_all(function: Callable[..., Any], static: Static, calls: list[Any]) -> list[Any]:
    return on_each(lambda arrays: function(**dict(static), **arrays), calls)


def on_each(function: Callable[[Any], Any], trees: list[Any]) -> list[Any]:
    """`function` on each of these pytrees of like shapes, by one `vmap`."""
    if len(trees) == 1:
        return [function(trees[0])]
    results = jax.vmap(function)(jax.tree.map(lambda *parts: jnp.stack(parts), *trees))
    return [jax.tree.map(lambda parts, at=at: parts[at], results) for at in range(len(trees))]
