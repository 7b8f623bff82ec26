"""Inner loops of hetna-jax: arrays in, arrays out. Private to the project.

`xla` holds the JAX kernels and `cpu` their Numba twins, under the same module and function names.
"""
