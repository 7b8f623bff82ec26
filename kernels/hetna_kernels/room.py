"""What kernels need in memory, for the checks that refuse work before it starts."""

from hetna_kernels.sizes import size_class

_BYTES_A_CELL, _BYTES_A_LAYERS_CELL = 32, 16


def relaxing_bytes(n1: int, n2: int, layers: int, starts: int) -> int:
    """For `relax` on all pairs of nodes: its arguments, its result and its temporary arrays."""
    cells = size_class(n1 + 1) * size_class(n2 + 1)
    return starts * cells * (_BYTES_A_CELL + layers * _BYTES_A_LAYERS_CELL)
