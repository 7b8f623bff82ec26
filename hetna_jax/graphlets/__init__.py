"""Colored graphlets: the atlas, the counting equations, exact counts, and node similarity."""
