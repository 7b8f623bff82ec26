"""The cells of `patterns` as values in Numba, which LLVM keeps in vector registers.

One kernel serves three *forms*. A form is given as a tuple of that length, so that it is part of
the types:

    1   One kind of edge. A pattern has one cell.
    2   Two kinds. A pattern of e edges has 2**e cells, and a product is an outer product.
    8   Eight subgraphs at once, each in a lane. An edge's kind has a bit for each that holds it.

A `Term` counts the maps of a piece of a pattern. Its first edges may be known, such as the arc that
a loop is on; their kinds are its *label*. So `kind(av) * paths[v]` adds to those cells of a
three-edge table whose first digit is the kind of av, or to those lanes that hold av.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from jaxtyping import Int64
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

PLAIN, SPLIT, LANES = 1, 2, 8

_WORD = ir.IntType(64)
_LINE_BYTES = 64
_intrinsic: Any = intrinsic(prefer_literal=True)


def cell_count(form: int, edges: int) -> int:
    return LANES if form == LANES else form**edges


def blank_table(rows: int, cells: int, dtype: type = np.int64) -> Int64[np.ndarray, "rows cells"]:
    """Zeros that start at a cache line, so that no vector lies across two."""
    room: np.ndarray = np.zeros(rows * cells + _LINE_BYTES, dtype)
    start = -room.ctypes.data % _LINE_BYTES // room.itemsize
    return room[start : start + rows * cells].reshape(rows, cells)


class Term(types.Type):
    """A label for `known` edges, and a vector with the cells of `edges` more.

    Cells have 32 `bits` for as long as they can, since vectors of 64 take twice the registers and
    three times the multiplications. A term that is only a label has 0, and its cells are ones.
    """

    def __init__(self, form: int, known: int, edges: int, bits: int) -> None:
        self.form, self.known, self.edges = (form, known, edges) if form == SPLIT else (form, 0, 0)
        self.bits = 64 if form == PLAIN else bits
        self.width = cell_count(form, edges)
        self.cells = cell_count(form, known + edges)
        self.vector = ir.VectorType(ir.IntType(max(self.bits, 32)), self.width)
        super().__init__(f"Term({self.form}, {self.known}, {self.edges}, {self.bits})")

    def value(self, builder: Any, vector: Any, label: Any = None) -> Any:
        if label is None:
            label = _WORD(2**LANES - 1 if self.form == LANES else 0)
        blank = ir.LiteralStructType([_WORD, self.vector])(ir.Undefined)
        vector = _resized(builder, vector, self.vector.element)
        return builder.insert_value(builder.insert_value(blank, label, 0), vector, 1)


@register_model(Term)
class _TermModel(models.PrimitiveModel):
    def __init__(self, manager: Any, term: Term) -> None:
        super().__init__(manager, term, ir.LiteralStructType([_WORD, term.vector]))


def _resized(builder: Any, vector: Any, element: Any) -> Any:
    """No narrow cell is negative."""
    change = builder.zext if vector.type.element.width < element.width else builder.trunc
    return change(vector, ir.VectorType(element, vector.type.count))


def _parts(builder: Any, value: Any) -> tuple[Any, Any]:
    return builder.extract_value(value, 0), builder.extract_value(value, 1)


def _shuffled(builder: Any, vector: Any, places: Any) -> Any:
    order = ir.VectorType(ir.IntType(32), len(places))([int(place) for place in places])
    return builder.shuffle_vector(vector, vector, order)


def _splat(builder: Any, word: Any, width: int) -> Any:
    one = builder.insert_element(ir.VectorType(word.type, 1)(None), word, _WORD(0))
    return _shuffled(builder, one, [0] * width)


def _masked(builder: Any, term: Term, label: Any, vector: Any) -> Any:
    """The vector of every cell, with zeros in those that the label rules out."""
    cells, wide = np.arange(term.cells), ir.VectorType(vector.type.element, term.cells)
    labels = _splat(builder, builder.trunc(label, wide.element), term.cells)
    if term.form == LANES:
        bits = wide((1 << cells).tolist())
        held = builder.icmp_signed("==", builder.and_(labels, bits), bits)
    else:
        held = builder.icmp_signed("==", labels, wide((cells // term.width).tolist()))
    return builder.select(held, _shuffled(builder, vector, cells % term.width), wide(None))


def _all_cells(builder: Any, term: Term, value: Any) -> Any:
    """With lanes, a label is applied as soon as it meets numbers."""
    label, vector = _parts(builder, value)
    unapplied = term.known or (term.form == LANES and not term.bits)
    return _masked(builder, term, label, vector) if unapplied else vector


def _pointer(context: Any, builder: Any, table: Any, value: Any, start: Any, width: int) -> Any:
    first = builder.gep(context.make_array(table)(context, builder, value).data, [start])
    vector = ir.VectorType(context.get_value_type(table.dtype), width)
    return builder.bitcast(first, vector.as_pointer())


def _literal(edges: Any) -> int:
    return int(edges.literal_value)


@_intrinsic
def labeled(_: Any, form: Any, label: Any, edges: Any) -> Any:
    """One map of that many edges, with these kinds."""
    term = Term(len(form), _literal(edges), 0, 0)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        ones = term.vector([1] * term.width)
        return term.value(builder, ones, None if term.form == PLAIN else values[1])

    return term(form, types.int64, edges), emit


@_intrinsic
def label_of(_: Any, term: Any) -> Any:
    return types.int64(term), lambda _, builder, __, values: builder.extract_value(values[0], 0)


def _zeros(bits: int) -> Any:
    def nothing(_: Any, form: Any, edges: Any) -> Any:
        term = Term(len(form), 0, _literal(edges), bits)
        return term(form, edges), lambda _, builder, __, ___: term.value(builder, term.vector(None))

    return _intrinsic(nothing)


nothing = _zeros(64)
"""`nothing(form, edges)`, the start of a sum."""
nothing_narrow = _zeros(32)
"""The same for a sum that is no larger than the number of arcs."""


@_intrinsic
def is_nothing(_: Any, term: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = _all_cells(builder, term, values[0])
        bits = ir.IntType(term.cells)
        found = builder.bitcast(builder.icmp_signed("!=", vector, vector.type(None)), bits)
        return builder.icmp_signed("==", found, bits(0))

    return types.boolean(term), emit


def _reading(stride: Callable[[Term], int], small: bool = False) -> Any:
    def read(_: Any, form: Any, table: Any, row: Any, edges: Any) -> Any:
        term = Term(len(form), 0, _literal(edges), table.dtype.bitwidth)

        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            start = builder.mul(values[2], _WORD(stride(term)))
            pointer = _pointer(context, builder, table, values[1], start, term.width)
            vector = builder.load(pointer, align=4)
            if small:
                vector = builder.and_(vector, vector.type([2**32 - 1] * term.width))
            return term.value(builder, vector)

        return term(form, table, types.int64, edges), emit

    return _intrinsic(read)


read = _reading(lambda term: term.width)
"""`read(form, table, row, edges)`, from a contiguous table of patterns with that many edges."""
read_small = _reading(lambda term: term.width, small=True)
"""The same for numbers under 2**32, such as degrees, which multiply faster."""
read_from = _reading(lambda term: 1)
"""`read_from(form, table, start, edges)`, where the first cell lies at that place."""


@_intrinsic
def clear(_: Any, form: Any, table: Any, row: Any, edges: Any) -> Any:
    width = cell_count(len(form), _literal(edges))

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        start = builder.mul(values[2], _WORD(width))
        pointer = _pointer(context, builder, table, values[1], start, width)
        builder.store(
            ir.VectorType(context.get_value_type(table.dtype), width)(None), pointer, align=4
        )

    return types.void(form, table, types.int64, edges), emit


def _adding(stride: Callable[[Term], int]) -> Any:
    def add(_: Any, table: Any, row: Any, term: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
            start = builder.mul(values[1], _WORD(stride(term)))
            label, vector = _parts(builder, values[2])
            if term.form == SPLIT:
                start = builder.add(start, builder.mul(label, _WORD(term.width)))
            else:
                vector = _all_cells(builder, term, values[2])
            pointer = _pointer(context, builder, table, values[0], start, term.width)
            before = builder.load(pointer, align=4)
            vector = _resized(builder, vector, before.type.element)
            builder.store(builder.add(before, vector), pointer, align=4)

        return types.void(table, types.int64, term), emit

    return _intrinsic(add)


add = _adding(lambda term: term.cells)
"""`add(table, row, term)`, to a contiguous table whose rows have the term's cells."""
add_from = _adding(lambda term: 1)
"""`add_from(table, start, term)`, where the term's first cell lies at that place."""


@_intrinsic
def width_of(_: Any, term: Any) -> Any:
    """How many cells the term adds to."""
    return types.int64(term), lambda *_: _WORD(term.width)


@type_callable(operator.mul)
def _type_of_product(_: Any) -> Any:
    def typer(x: Any, y: Any) -> Term | None:
        if isinstance(x, Term) and isinstance(y, Term) and not (x.edges and y.known):
            bits = 64 if x.bits and y.bits else x.bits + y.bits
            return Term(x.form, x.known + y.known, x.edges + y.edges, bits)
        if isinstance(x, Term) and y in (types.int64, types.uint32):
            return Term(x.form, x.known, x.edges, 64)
        return None

    return typer


@lower_builtin(operator.mul, Term, Term)
def _product(_: Any, builder: Any, signature: Any, values: Any) -> Any:
    term, (x, y) = signature.return_type, signature.args
    (first, left), (second, right) = (_parts(builder, value) for value in values)
    left, right = (_resized(builder, side, term.vector.element) for side in (left, right))
    if term.form != LANES:
        rows, columns = np.divmod(np.arange(term.width), y.width)
        left, right = _shuffled(builder, left, rows), _shuffled(builder, right, columns)
    vector = builder.mul(left, right) if x.bits and y.bits else left if x.bits else right
    if term.form != LANES:
        return term.value(builder, vector, builder.or_(builder.shl(first, _WORD(y.known)), second))
    if term.bits and not (x.bits and y.bits):
        return term.value(builder, _masked(builder, term, second if x.bits else first, vector))
    return term.value(builder, vector, builder.and_(first, second))


@lower_builtin(operator.mul, Term, types.int64)
@lower_builtin(operator.mul, Term, types.uint32)
def _scaled(_: Any, builder: Any, signature: Any, values: Any) -> Any:
    term, (label, vector) = signature.return_type, _parts(builder, values[0])
    factors = _splat(builder, builder.zext(values[1], _WORD), term.width)
    if signature.args[0].bits:
        factors = builder.mul(_resized(builder, vector, _WORD), factors)
    elif term.form == LANES:
        factors = _masked(builder, term, label, factors)
    return term.value(builder, factors, label)


@type_callable(operator.add)
@type_callable(operator.iadd)
def _type_of_sum(_: Any) -> Any:
    def typer(total: Any, term: Any) -> Term | None:
        both = isinstance(total, Term) and isinstance(term, Term)
        return total if both and not total.known and total.cells == term.cells else None

    return typer


@lower_builtin(operator.add, Term, Term)
def _sum(_: Any, builder: Any, signature: Any, values: Any) -> Any:
    total = _parts(builder, values[0])[1]
    added = _resized(builder, _all_cells(builder, signature.args[1], values[1]), total.type.element)
    return signature.return_type.value(builder, builder.add(total, added))
