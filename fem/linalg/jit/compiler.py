"""Compiles a loop to machine code, by tracing.

`for` over a rising `range`, `if` and `return` become jumps. Python itself runs every other statement once, on
the symbolic values of `operands`.
"""

import ast
from collections import Counter
from collections.abc import Callable
from functools import partial
from inspect import getsource, isfunction
from itertools import count
from typing import Any, cast

import llvmlite.binding as llvm
import numpy as np
from llvmlite import ir

from fem.linalg.jit.operands import ADDRESS, FLOAT, INTEGER, ITEM, Array, Number, number

BUILT_IN = {"len": lambda array: array.shape[0], "min": Number.min, "sqrt": Number.sqrt}


def compile_loop(loop: Callable, kinds: list[tuple], symbol: str, target: Any) -> bytes:
    """Return an object file, whose function takes one array of 64-bit words.

    Those are each integer argument, and each array's address, shape and strides.
    """
    entry = ir.Function(ir.Module(), ir.FunctionType(INTEGER, [ADDRESS]), symbol)
    entry.attributes.add("nounwind")
    builder = ir.IRBuilder(entry.append_basic_block())
    row = Array(builder, entry.args[0], INTEGER, (None,), (ITEM,))
    words = (row[k] for k in count())

    def array(dtype: type, dimensions: int, strided: str = "") -> Array:
        address = builder.inttoptr(next(words).value, ADDRESS)
        shape, (*strides, last) = ([next(words) for _ in range(dimensions)] for _ in range(2))
        item = FLOAT if dtype is np.float64 else INTEGER
        return Array(builder, address, item, (*shape,), (*strides, last if strided else ITEM))

    result = _inline(builder, loop, *[array(*kind) if kind else next(words) for kind in kinds])
    builder.ret(number(builder, 0 if result is None else result).cast_to(INTEGER))
    entry.module.triple, entry.module.data_layout = target.triple, str(target.target_data)
    (module := llvm.parse_assembly(str(entry.module))).verify()
    passes = llvm.create_pass_builder(target, llvm.create_pipeline_tuning_options(speed_level=2))
    passes.getModulePassManager().run(module, passes)
    return target.emit_object(module)


def _inline(builder: ir.IRBuilder, function: Callable, *arguments: Any) -> Any:
    body = _Body(builder, function)
    for parameter, value in zip(body.tree.args.args, arguments, strict=True):
        body[parameter.arg] = value
    body.write(body.tree.body)
    builder.branch(body.end)
    builder.position_at_end(body.end)
    return body["return"] if "return" in body.slots else body.fixed.get("return")


class _Body:
    """The body and the local names of one inlined call. A name that is assigned twice gets a stack slot."""

    def __init__(self, builder: ir.IRBuilder, function: Callable) -> None:
        self.builder, self.outside, self.end = builder, function.__globals__, builder.append_basic_block()
        self.tree = cast(ast.FunctionDef, ast.parse(getsource(function)).body[0])
        nodes: list = [*ast.walk(self.tree)]
        stores = Counter(n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store))
        stores.update(parameter.arg for parameter in self.tree.args.args)
        stores.subtract(n.target.id for n in nodes if isinstance(n, ast.For))  # type: ignore[attr-defined]
        stores["return"] = sum(isinstance(n, ast.Return) for n in nodes)
        self.changing = {name for name in stores if stores[name] > 1}
        self.slots: dict[str, Any] = {}
        self.fixed: dict[str, Any] = dict(BUILT_IN)

    def __getitem__(self, name: str) -> Any:
        if name in self.slots:
            return Number(self.builder, self.builder.load(self.slots[name]))
        if name not in self.fixed and isfunction(self.outside.get(name)):
            return partial(_inline, self.builder, self.outside[name])
        return self.fixed[name]

    def __setitem__(self, name: str, value: Any) -> None:
        if name not in self.changing:
            self.fixed[name] = value
            return
        value = number(self.builder, value)
        if name not in self.slots:
            with self.builder.goto_entry_block():
                self.slots[name] = self.builder.alloca(value.value.type)
        self.builder.store(value.cast_to(self.slots[name].allocated_type), self.slots[name])

    def write(self, statements: list[ast.stmt]) -> None:
        for statement in statements:
            match statement:
                case ast.For(ast.Name(name), ast.Call(ast.Name("range"), limits), body, []):
                    self._loop(name, body, *map(self._value, limits))
                case ast.If(ast.UnaryOp(ast.Not(), test), otherwise, then) | ast.If(test, then, otherwise):
                    with self.builder.if_else(number(self.builder, self._value(test)).value) as branches:
                        for branch, body in zip(branches, (then, otherwise), strict=True):
                            with branch:
                                self.write(body)
                case ast.Return(ast.expr() as value):
                    self["return"] = self._value(value)
                    self.builder.branch(self.end)
                    self.builder.position_at_end(self.builder.append_basic_block())
                case ast.Assign() | ast.AugAssign() | ast.Expr():
                    exec(compile(ast.Module([statement], []), self.tree.name, "exec"), self.outside, self)  # type: ignore[arg-type]
                case _:
                    raise SyntaxError(f"{self.tree.name} cannot be compiled: {ast.unparse(statement)}")

    def _value(self, node: ast.expr) -> Any:
        return eval(compile(ast.Expression(node), self.tree.name, "eval"), self.outside, self)  # type: ignore[arg-type]

    def _loop(self, name: str, body: list[ast.stmt], *limits: Any) -> None:
        if all(isinstance(limit, int) for limit in limits):  # unrolled, so that it can index a tuple
            for self[name] in range(*limits):
                self.write(body)
            return
        (start, stop, step), builder = (*[0] * (len(limits) == 1), *limits, 1)[:3], self.builder
        before, (test, inside, after) = builder.block, (builder.append_basic_block() for _ in range(3))
        builder.branch(test)
        builder.position_at_end(test)
        counter = Number(builder, builder.phi(INTEGER))
        builder.cbranch((counter < stop).value, inside, after)
        builder.position_at_end(inside)
        self[name] = counter
        self.write(body)
        counter.value.add_incoming(number(builder, start).value, before)
        counter.value.add_incoming((counter + step).value, builder.block)
        builder.branch(test)
        builder.position_at_end(after)
