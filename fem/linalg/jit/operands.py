"""Symbolic numbers and arrays for tracing a loop. Arithmetic on them emits LLVM instructions."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from llvmlite import ir

BOOLEAN, BYTE, INTEGER, FLOAT = ir.IntType(1), ir.IntType(8), ir.IntType(64), ir.DoubleType()
ADDRESS, ITEM = ir.PointerType(), 8  # bytes
FAST_MATH = ("contract", "reassoc")  # sums may be regrouped, and fused with products


def _arithmetic(on_integers: str, on_floats: str, swapped: bool = False) -> Callable:
    def apply(self: "Number", other: Any) -> "Number":
        a, b = self.promote(other)[:: -1 if swapped else 1]
        if a.type != INTEGER:
            return Number(self.builder, getattr(self.builder, on_floats)(a, b, flags=FAST_MATH))
        never_overflows = ("nsw",) * (on_integers in ("add", "sub", "mul"))
        return Number(self.builder, getattr(self.builder, on_integers)(a, b, flags=never_overflows))

    return apply


def _comparison(sign: str) -> Callable:
    def apply(self: "Number", other: Any) -> "Number":
        a, b = self.promote(other)
        compare = self.builder.icmp_signed if a.type == INTEGER else self.builder.fcmp_ordered
        return Number(self.builder, compare(sign, a, b))

    return apply


@dataclass(frozen=True, eq=False)
class Number:
    """A boolean, an integer, a float or a short vector. The operands of // and % must not be negative."""

    builder: ir.IRBuilder
    value: ir.Value

    __add__ = __radd__ = _arithmetic("add", "fadd")
    __mul__ = __rmul__ = _arithmetic("mul", "fmul")
    __sub__, __rsub__ = _arithmetic("sub", "fsub"), _arithmetic("sub", "fsub", swapped=True)
    __truediv__, __rtruediv__ = _arithmetic("", "fdiv"), _arithmetic("", "fdiv", swapped=True)
    __floordiv__, __mod__ = _arithmetic("udiv", ""), _arithmetic("urem", "")
    __lt__, __gt__, __ge__, __eq__ = map(_comparison, ("<", ">", ">=", "=="))

    def __bool__(self) -> bool:
        raise TypeError("only an `if` statement can branch in a compiled loop")

    def promote(self, other: Any) -> list[ir.Value]:
        """Return this number and the other, both in the wider of their types."""
        both = self, number(self.builder, other)
        types = [item.value.type for item in both]
        vectors = [item for item in types if isinstance(item, ir.VectorType)]
        return [
            item.cast_to(vectors[0] if vectors else FLOAT if FLOAT in types else INTEGER) for item in both
        ]

    def cast_to(self, kind: ir.Type) -> ir.Value:
        if self.value.type == kind:
            return self.value
        if isinstance(kind, ir.VectorType):
            one = self.builder.insert_element(kind(None), self.cast_to(FLOAT), INTEGER(0))
            return self.builder.shuffle_vector(one, one, ir.VectorType(ir.IntType(32), kind.count)(None))
        if kind == FLOAT:
            return self.builder.sitofp(self.cast_to(INTEGER), FLOAT)
        return self.builder.zext(self.value, kind)

    def min(self, other: Any) -> "Number":
        return Number(self.builder, self.builder.select((self < other).value, *self.promote(other)))

    def sqrt(self) -> "Number":
        root = self.builder.module.declare_intrinsic("llvm.sqrt", [FLOAT])
        return Number(self.builder, self.builder.call(root, [self.value]))


def number(builder: ir.IRBuilder, value: Any) -> Number:
    if isinstance(value, Number):
        return value
    return Number(builder, {bool: BOOLEAN, int: INTEGER, float: FLOAT}[type(value)](value))


@dataclass(frozen=True, eq=False)
class Array:
    """An array with no negative indices. A slice is `[start:]`, or a constant `[:length]` for a vector."""

    builder: ir.IRBuilder
    address: ir.Value
    item: ir.Type
    shape: tuple
    strides: tuple

    def __getitem__(self, index: Any) -> Any:
        part = self._part(index)
        if part.shape:
            return part
        return Number(self.builder, self.builder.load(part.address, typ=part.item, align=ITEM))

    def __setitem__(self, index: Any, value: Any) -> None:
        part = self._part(index)
        assert not part.shape
        self.builder.store(number(self.builder, value).cast_to(part.item), part.address, align=ITEM)

    def _part(self, index: Any) -> "Array":
        match index:
            case (first, *others):
                return self._part(first)._part(others) if others else self._part(first)
            case slice(start=None, stop=int(length), step=None) if self.strides == (ITEM,):
                return replace(self, item=ir.VectorType(self.item, length), shape=(), strides=())
            case slice(start=start, stop=None, step=None):
                rest = (self.shape[0] - start, *self.shape[1:])
                return replace(self, address=self._part(start).address, shape=rest)
        offset = number(self.builder, index) * self.strides[0]
        address = self.builder.gep(self.address, [offset.value], inbounds=True, source_etype=BYTE)
        return replace(self, address=address, shape=self.shape[1:], strides=self.strides[1:])
