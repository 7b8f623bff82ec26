"""Sweeps over networks and settings, their stored results, and the paper's summaries of them."""

from hetna_jax.experiments.figures import plot_noise, plot_ranks, plot_time
from hetna_jax.experiments.runner import sweep
from hetna_jax.experiments.store import load_sweep
from hetna_jax.experiments.summaries import rank_summary

__all__ = ["load_sweep", "plot_noise", "plot_ranks", "plot_time", "rank_summary", "sweep"]
