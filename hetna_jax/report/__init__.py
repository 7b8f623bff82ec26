"""Ways to look at an alignment and to use it."""

from hetna_jax.report.page import write_report

__all__ = ["write_report"]
