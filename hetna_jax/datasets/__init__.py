"""Test data with a known answer: random networks, random colors and noisy copies."""

from hetna_jax.datasets.generators import geometric, random_colors, scale_free
from hetna_jax.datasets.noise import noisy_copy, rewire

__all__ = ["geometric", "noisy_copy", "random_colors", "rewire", "scale_free"]
