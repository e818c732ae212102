"""Stand-ins for a loop's numbers and arrays. Arithmetic on them writes the instructions that will do it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from llvmlite import ir

TRUTH, BYTE, WHOLE, REAL = ir.IntType(1), ir.IntType(8), ir.IntType(64), ir.DoubleType()
ADDRESS, ITEM = ir.PointerType(), 8  # bytes
ANY_ORDER = ("contract", "reassoc")  # sums may be regrouped, and fused with products


def _arithmetic(whole: str, real: str, swapped: bool = False) -> Callable:
    def apply(self: "Number", other: Any) -> "Number":
        a, b = self.with_like(other)[:: -1 if swapped else 1]
        if a.type != WHOLE:
            return Number(self.builder, getattr(self.builder, real)(a, b, flags=ANY_ORDER))
        never_overflows = ("nsw",) * (whole in ("add", "sub", "mul"))
        return Number(self.builder, getattr(self.builder, whole)(a, b, flags=never_overflows))

    return apply


def _comparison(sign: str) -> Callable:
    def apply(self: "Number", other: Any) -> "Number":
        a, b = self.with_like(other)
        compare = self.builder.icmp_signed if a.type == WHOLE else self.builder.fcmp_ordered
        return Number(self.builder, compare(sign, a, b))

    return apply


@dataclass(frozen=True, eq=False)
class Number:
    """A truth, a whole or a real number, or a short vector. // and % are for what is not negative."""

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

    def with_like(self, other: Any) -> list[ir.Value]:
        """Both in the wider of their types."""
        both = self, number(self.builder, other)
        types = [each.value.type for each in both]
        vectors = [each for each in types if isinstance(each, ir.VectorType)]
        return [each.widened(vectors[0] if vectors else REAL if REAL in types else WHOLE) for each in both]

    def widened(self, kind: ir.Type) -> ir.Value:
        if self.value.type == kind:
            return self.value
        if isinstance(kind, ir.VectorType):
            one = self.builder.insert_element(kind(None), self.widened(REAL), WHOLE(0))
            return self.builder.shuffle_vector(one, one, ir.VectorType(ir.IntType(32), kind.count)(None))
        if kind == REAL:
            return self.builder.sitofp(self.widened(WHOLE), REAL)
        return self.builder.zext(self.value, kind)

    def min(self, other: Any) -> "Number":
        return Number(self.builder, self.builder.select((self < other).value, *self.with_like(other)))

    def sqrt(self) -> "Number":
        root = self.builder.module.declare_intrinsic("llvm.sqrt", [REAL])
        return Number(self.builder, self.builder.call(root, [self.value]))


def number(builder: ir.IRBuilder, value: Any) -> Number:
    if isinstance(value, Number):
        return value
    return Number(builder, {bool: TRUTH, int: WHOLE, float: REAL}[type(value)](value))


@dataclass(frozen=True, eq=False)
class Array:
    """No index may be negative. A slice is `[start:]`; or `[:length]`, a constant, which makes a vector."""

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
        self.builder.store(number(self.builder, value).widened(part.item), part.address, align=ITEM)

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
