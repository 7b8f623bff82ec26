"""The kinds of evidence, one a file. `base` has what they share.

The edges are no term, as they pass messages. Functions that take `ops` run in NumPy or, compiled,
in JAX.
"""
