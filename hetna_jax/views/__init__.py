"""Ways to look at an alignment and to use it."""

from hetna_jax.views.page import write_report

__all__ = ["write_report"]
