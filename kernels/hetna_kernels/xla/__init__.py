"""JAX kernels, for a GPU, a TPU or the CPU."""
