"""The `hetna` command. Its modules import the library inside functions, so that help is instant."""

from hetna_jax.cli.app import main

__all__ = ["main"]
