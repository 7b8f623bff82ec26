"""What the kernels that draw groups agree on."""

from typing import Any, NamedTuple, Protocol

from jaxtyping import Float32, Int32, UInt32


class Rows(NamedTuple):
    """A CSR matrix. A row may list a column several times, in any order."""

    indptr: Int32[Any, "rows+1"]
    indices: Int32[Any, " entries"]
    values: Float32[Any, " entries"]


class Drawing(Protocol):
    def draw(
        self, left: Rows, right: Rows, columns: int, seed: int, slots: int
    ) -> tuple[Int32[Any, "rows slots"], Float32[Any, "rows slots"]]:
        """Each row's best columns of `left @ right` plus Gumbel noise, and those values, falling.

        Only columns whose product is above `LEAST` take part. An empty slot has the column -1.
        """


LEAST = 1e-3
"""Evidence that was added and taken out again leaves a rounding error, which is less."""


def gumbel(
    xp: Any, rows: Int32[Any, " n"], columns: Int32[Any, " n"], seed: UInt32[Any, ""]
) -> Float32[Any, " n"]:
    """Standard Gumbel noise that depends on the place alone, so both back ends draw the same."""
    word = xp.uint32
    mixed = rows.astype(word) * word(0x9E3779B1) + seed
    mixed = (mixed ^ mixed >> 15) * word(0x2C1B3C6D) + columns.astype(word)
    # The finalizer of MurmurHash3.
    mixed = (mixed ^ mixed >> 16) * word(0x85EBCA6B)
    mixed = (mixed ^ mixed >> 13) * word(0xC2B2AE35)
    uniform = (((mixed ^ mixed >> 16) >> 9).astype(xp.float32) + 0.5) * 2.0**-23
    return -xp.log(-xp.log(uniform))
