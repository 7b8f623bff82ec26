"""Aligning more than two networks: the inputs, the runs of the pairs, and the public result."""
