"""Sets of nodes as rows of bits, in whole cache lines."""

from itertools import product
from typing import Any

import numpy as np
from jaxtyping import Integer, UInt64
from llvmlite import ir
from numba import types, uint32, uint64
from numba.core import cgutils
from numba.extending import intrinsic

from hetna_kernels.cpu.lookups import count_bits, inlined

LINE_WORDS = 8
BitRows = UInt64[np.ndarray, "rows words"]

_intrinsic: Any = intrinsic


def blank_rows(rows: int, bits: int) -> BitRows:
    """Zeros, with each row at the start of a cache line."""
    words = -(-bits // (64 * LINE_WORDS)) * LINE_WORDS
    room = np.zeros(rows * words + LINE_WORDS, np.uint64)
    start = -room.ctypes.data % 64 // 8
    return room[start : start + rows * words].reshape(rows, words)


def set_bits(
    matrix: BitRows, rows: Integer[np.ndarray, " bits"], bits: Integer[np.ndarray, " bits"]
) -> BitRows:
    np.bitwise_or.at(matrix, (rows, bits >> 6), np.uint64(1) << (bits & 63).astype(np.uint64))
    return matrix


@inlined
def has_bit(matrix: BitRows, row: np.uint32, bit: np.uint32) -> np.int64:
    return np.int64(matrix[row, uint32(bit >> 6)] >> uint64(bit & 63)) & 1


@inlined
def flip_bit(matrix: BitRows, row: np.uint32, bit: np.uint32, flip: int) -> None:
    """Flip it if `flip` is 1."""
    matrix[row, uint32(bit >> 6)] ^= uint64(flip) << uint64(bit & 63)


@inlined
def count_masked(matrix: BitRows, row: np.uint32, mask: BitRows) -> np.int64:
    count = np.int64(0)
    for word in range(matrix.shape[1]):
        count += np.int64(count_bits(matrix[row, word] & mask[0, word]))
    return count


@_intrinsic
def cross_counts(_: Any, left: Any, us: Any, right: Any, bs: Any, mask: Any) -> Any:
    """How many bits each of two rows of `left` shares with each of two rows of `right`.

    The four counts come row by row of `left`. Only bits of `mask[0]` count, unless it is None.
    All arrays come from `blank_rows`, with under 65,536 bits a row.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        line, word = ir.VectorType(ir.IntType(64), LINE_WORDS), ir.IntType(64)
        words = builder.extract_value(
            context.make_array(left)(context, builder, values[0]).shape, 1
        )

        def read(argument: int, row: Any, place: Any) -> Any:
            data = context.make_array(left)(context, builder, values[argument]).data
            start = builder.gep(data, [builder.mul(builder.zext(row, word), words)])
            lines = builder.bitcast(start, line.as_pointer())
            return builder.load(builder.gep(lines, [place]), align=8)

        def call(name: str, result: Any, value: Any) -> Any:
            kind, name = ir.FunctionType(result, [line]), f"llvm.{name}.v{LINE_WORDS}i64"
            return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [value])

        # The counts share each word of one vector, so that it is summed up only once.
        sums = cgutils.alloca_once_value(builder, ir.Constant(line, None))
        with cgutils.for_range(builder, builder.udiv(words, word(LINE_WORDS))) as loop:
            lefts, rights = (
                [read(at, row, loop.index) for row in cgutils.unpack_tuple(builder, values[at + 1])]
                for at in (0, 2)
            )
            if mask != types.none:
                lefts = [builder.and_(x, read(4, ir.IntType(32)(0), loop.index)) for x in lefts]
            for place, pair in enumerate(product(lefts, rights)):
                counts = call("ctpop", line, builder.and_(*pair))
                counts = builder.shl(counts, line([16 * place] * LINE_WORDS))
                builder.store(builder.add(builder.load(sums), counts), sums)
        total = call("vector.reduce.add", word, builder.load(sums))
        fields = (builder.and_(builder.lshr(total, word(16 * i)), word(0xFFFF)) for i in range(4))
        return context.make_tuple(builder, signature.return_type, list(fields))

    rows = types.UniTuple(types.uint32, 2)
    return types.UniTuple(types.int64, 4)(left, rows, right, rows, mask), emit
