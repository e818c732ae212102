"""Makes a loop into machine code that needs nothing of Numba's."""

from collections.abc import Callable
from functools import cache
from inspect import isfunction
from itertools import count
from typing import Any

import llvmlite.binding as llvm
import numpy as np
from numba import cfunc, from_dtype, types
from numba.core.registry import CPUDispatcher as Dispatcher
from numba.extending import intrinsic, lower_builtin, register_jitable, type_callable

from fem.machine import tiles
from fem.machine.loading import FAILED

OPTIONS = {
    "_nrt": False,
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc"},
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}
C_LIBRARY = {"sqrt"}  # which Python itself has loaded

type_callable(tiles.subtract_products)(
    lambda context: lambda block, row, first, last, left, right: types.none
)
lower_builtin(tiles.subtract_products, types.Array, *[types.intp] * 5)(tiles.in_registers)


def compile_loop(loop: Callable, kinds: list[tuple], symbol: str, target: Any) -> tuple[Any, bytes]:
    """Numba's function, and an object file of it; that is empty if it would call on Numba's own library."""
    _allow_calls_from(loop)
    call = _caller(loop, [_numba_type(*kind) if kind else types.intp for kind in kinds])
    function = cfunc(types.int64(types.CPointer(types.int64)), **OPTIONS)(lambda words: call(words))
    module = llvm.parse_assembly(function.inspect_llvm())
    needed = [each.name for each in (*module.functions, *module.global_variables) if each.is_declaration]
    if not all(name.startswith("llvm.") or name in C_LIBRARY for name in needed):
        return function, b""
    module.get_function(function.native_name).name = symbol
    return function, target.emit_object(module)


def _numba_type(dtype: type, dimensions: int, strided: str = "") -> Any:
    return types.Array(from_dtype(np.dtype(dtype)), dimensions, "A" if strided else "C")


def _allow_calls_from(loop: Callable) -> None:
    for called in map(loop.__globals__.get, loop.__code__.co_names):
        if isfunction(called) and called is not tiles.subtract_products:
            _allow(called)


@cache
def _allow(helper: Callable) -> None:
    register_jitable(**OPTIONS)(helper)
    _allow_calls_from(helper)


def _caller(loop: Callable, kinds: list[Any]) -> Callable:
    """Reads the arguments from a row of words: a number, or an array's address, shape and strides."""
    signature = types.int64(*kinds)
    made = Dispatcher(loop, targetoptions=OPTIONS | {"nopython": True}).get_compile_result(signature)

    def generate(context: Any, builder: Any, _: Any, words: Any) -> Any:
        places = count()

        def word() -> Any:
            return builder.load(builder.gep(words[0], [context.get_constant(types.intp, next(places))]))

        def value(kind: Any) -> Any:
            if kind == types.intp:
                return word()
            array = context.make_array(kind)(context, builder)
            data = builder.inttoptr(word(), array.data.type)
            shape, strides = ([word() for _ in range(kind.ndim)] for _ in range(2))
            context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=8, meminfo=None)
            return array._getvalue()

        context.add_linking_libs([made.library])
        status, result = context.call_internal_no_propagate(
            builder, made.fndesc, signature, [*map(value, kinds)]
        )
        return builder.select(status.is_error, result.type(FAILED), result)

    return intrinsic(lambda typing, words: (types.int64(words), generate))
