"""*Parameter. Its lines are Python, of which arithmetic and plain strings are worked out, and never run."""

import ast
import math
import operator
from collections.abc import Callable
from contextlib import suppress
from typing import Any

OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
FUNCTIONS: dict[str, Callable[..., float]] = {
    **{name: getattr(math, name) for name in ("sin", "cos", "tan", "asin", "acos", "atan", "atan2")},
    **{name: getattr(math, name) for name in ("sqrt", "exp", "log", "log10", "pow")},
    **{"abs": abs, "int": int, "float": float, "min": min, "max": max},
}
LONGEST, LARGEST_INTEGER, HIGHEST_POWER = 2000, 2**53, 64


class Parameters:
    def __init__(self) -> None:
        self.values: dict[str, Any] = {"pi": math.pi}
        self.fractions: list[str] = []  # the statements that divide integers and leave a remainder

    def text(self, name: str) -> str | None:
        """None if it has no value, or one that cannot be worked out."""
        return str(self.values[name]) if name in self.values else None

    def take(self, line: str) -> None:
        for statement in line.partition("#")[0].split(";"):
            target, _, source = (part.strip() for part in statement.partition("="))
            name = target.rstrip("+-*/ ")
            source = source if name == target else f"{name} {target[len(name) :]} ({source})"
            value = None
            with suppress(SyntaxError, ValueError, TypeError, LookupError, ArithmeticError, RecursionError):
                value = self._value(ast.parse(source[:LONGEST], mode="eval").body, statement.strip())
            self.values.pop(name, None)
            self.values |= {name: value} if value is not None and len(source) <= LONGEST else {}

    def _value(self, node: ast.expr, statement: str) -> Any:
        match node:
            case ast.Constant(value=int() | float() | str() as value):
                return value
            case ast.Name(id=name):
                return self.values[name]
            case ast.UnaryOp(op=op, operand=operand):
                function, operands = OPERATORS[type(op)], [operand]
            case ast.BinOp(op=op, left=left, right=right):
                function, operands = OPERATORS[type(op)], [left, right]
            case ast.Call(func=ast.Name(id=name), args=operands, keywords=[]):
                function = FUNCTIONS[name]
            case _:
                raise ValueError
        numbers = [self._value(each, statement) for each in operands]
        if str in map(type, numbers):
            raise TypeError
        if function is operator.pow and abs(numbers[1]) > HIGHEST_POWER:
            function = math.pow
        if function is operator.truediv and {*map(type, numbers)} == {int} and numbers[0] % numbers[1]:
            self.fractions.append(statement)
        value = function(*numbers)
        return value if isinstance(value, int) and abs(value) < LARGEST_INTEGER else float(value)
