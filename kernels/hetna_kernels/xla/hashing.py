"""Random bits by hashing counters. On a CPU, `jax.random` costs as much as a whole move of SANA."""

import jax.numpy as jnp
from jaxtyping import Array, UInt32


def scramble(words: UInt32[Array, "*shape"]) -> UInt32[Array, "*shape"]:
    """A one-to-one hash in which every bit depends on every bit: MurmurHash3's last step."""
    words = (words ^ (words >> 16)) * jnp.uint32(0x85EBCA6B)
    words = (words ^ (words >> 13)) * jnp.uint32(0xC2B2AE35)
    return words ^ (words >> 16)


def random_bits(seed: UInt32[Array, ""], count: int) -> UInt32[Array, " count"]:
    return scramble(scramble(jnp.arange(count, dtype=jnp.uint32)) + scramble(seed))
