"""Numba twins of the kernels that XLA runs badly on a CPU."""
