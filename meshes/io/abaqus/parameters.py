"""*Parameter. Its lines are Python, of which arithmetic and plain strings are worked out, and never run."""

import ast
import math
import operator
from collections.abc import Callable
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
    """The values that a deck's *Parameter lines have defined so far."""

    def __init__(self) -> None:
        self.values: dict[str, Any] = {"pi": math.pi}
        self.fractions: list[str] = []  # the statements that divide integers and leave a remainder

    def text(self, name: str) -> str | None:
        """Return a parameter's value as text, or None if it has none that could be worked out."""
        return str(self.values[name]) if name in self.values else None

    def define(self, line: str) -> None:
        """Carry out a line's assignments. One that is more than arithmetic leaves its name undefined."""
        for statement in line.partition("#")[0].split(";"):
            target, _, source = (part.strip() for part in statement.partition("="))
            name = target.rstrip("+-*/ ")
            if name != target:  # as in n += 1
                source = f"{target} ({source})"
            try:
                if len(source) > LONGEST:
                    raise ValueError
                self.values[name] = self._value(ast.parse(source, mode="eval").body, statement.strip())
            except (SyntaxError, ValueError, TypeError, LookupError, ArithmeticError, RecursionError):
                self.values.pop(name, None)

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
        numbers = [self._value(operand, statement) for operand in operands]
        if str in map(type, numbers):
            raise TypeError
        if function is operator.pow and abs(numbers[1]) > HIGHEST_POWER:
            function = math.pow  # it overflows at once, where integers would fill the memory
        if function is operator.truediv and {*map(type, numbers)} == {int} and numbers[0] % numbers[1]:
            self.fractions.append(statement)
        value = function(*numbers)
        return value if isinstance(value, int) and abs(value) < LARGEST_INTEGER else float(value)
