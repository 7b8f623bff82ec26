"""The paper's data: random networks and colors, noisy copies, and the protein-GO network."""

from hetna_jax.datasets.generators import geometric, random_colors, scale_free
from hetna_jax.datasets.noise import noisy_copy, rewire
from hetna_jax.datasets.protein_go import build_protein_go

__all__ = ["build_protein_go", "geometric", "noisy_copy", "random_colors", "rewire", "scale_free"]
