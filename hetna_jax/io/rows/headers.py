"""The old place of `hetna_jax.io.sniff.headers`."""

from importlib import import_module


def __getattr__(name: str) -> object:
    return getattr(import_module("hetna_jax.io.sniff.headers"), name)
