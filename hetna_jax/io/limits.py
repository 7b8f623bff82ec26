"""How much a file may hold. Each limit is well above real use; docs/formats.md states them."""

NODES = 5_000_000
EDGES = 50_000_000
"""Rows that are kept, counted before duplicates are dropped."""
SCORES = 200_000_000
ANNOTATIONS = 20_000_000
LINE_CHARACTERS = 16_000_000
UNPACKED_BYTES = 32_000_000_000
# Past FREE_BYTES, a file may grow to EXPANSION times its packed size. Real ones reach about 30.
EXPANSION = 300
FREE_BYTES = 256_000_000
NESTING = 100
"""Depth of GML lists and GraphML elements."""


def unpacked_limit(packed: int) -> int:
    return min(UNPACKED_BYTES, max(FREE_BYTES, EXPANSION * packed))
