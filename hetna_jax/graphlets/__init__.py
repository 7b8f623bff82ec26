"""Colored graphlets: the atlas, the counting equations, and exact counts."""

from hetna_jax.graphlets.counts import COUNT_SUFFIXES, OrbitCounts, count_orbits, load_counts
from hetna_jax.graphlets.descriptions import describe_pair

__all__ = ["COUNT_SUFFIXES", "OrbitCounts", "count_orbits", "describe_pair", "load_counts"]
