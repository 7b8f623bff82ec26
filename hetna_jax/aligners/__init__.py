"""The aligners. Each is a module with `solve(problem, options) -> Solution`."""

from hetna_jax.aligners.solve import align, align_batch

__all__ = ["align", "align_batch"]
