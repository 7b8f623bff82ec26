"""JAX kernels, for a GPU, a TPU or the CPU."""

import jax

from hetna_kernels.pair import Traits

jax.tree_util.register_static(Traits)
