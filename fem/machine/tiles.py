"""The product that dense elimination spends its time in. On small blocks BLAS takes three times as long."""

from typing import Any

from numpy.typing import NDArray

BAND = 4  # rows
TILE = 16  # columns; a block's sides are multiples of it


def subtract_products(block: NDArray, row: int, first: int, last: int, left: int, right: int) -> None:
    """From a band of rows, between two columns, take UᵀU, with U the rows from `first` to `last`."""
    U = block[first:last]
    block[row : row + BAND, left:right] -= U[:, row : row + BAND].T @ U[:, left:right]


def in_registers(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """The same in LLVM's vectors, as no compiler finds by itself that a tile can stay in registers."""
    from llvmlite import ir
    from numba.core import cgutils

    lanes = 8 if "+avx512f" in context.codegen().magic_tuple()[2] else 4
    vector, whole = ir.VectorType(ir.DoubleType(), lanes), cgutils.intp_t
    fused = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(vector, [vector] * 3), f"llvm.fmuladd.v{lanes}f64"
    )
    builder.function.attributes.add("noinline")
    set.add(builder.function.attributes, '"min-legal-vector-width"="512"')
    block = context.make_array(signature.args[0])(context, builder, arguments[0])
    row, first, last, left, right = (
        context.cast(builder, *each, signature.args[1])
        for each in zip(arguments[1:], signature.args[1:], strict=True)
    )
    width = builder.extract_value(block.shape, 1)

    def entry(i: Any, j: Any, down: int = 0, along: int = 0) -> Any:
        start = builder.mul(builder.add(i, whole(down)), width)
        return builder.gep(block.data, [builder.add(start, builder.add(j, whole(along)))])

    def entries(*place: Any) -> Any:
        return builder.bitcast(entry(*place), vector.as_pointer())

    def repeated(value: Any) -> Any:
        one = builder.insert_element(vector(None), value, whole(0))
        return builder.shuffle_vector(one, one, ir.VectorType(ir.IntType(32), lanes)(None))

    tile = [(down, along) for down in range(BAND) for along in (0, lanes)]
    sums = {place: cgutils.alloca_once(builder, vector) for place in tile}
    with cgutils.for_range_slice(builder, left, right, whole(2 * lanes)) as (column, _):
        for place in tile:
            builder.store(vector(None), sums[place])
        with cgutils.for_range_slice(builder, first, last, whole(1)) as (p, _):
            for down, along in tile:
                factors = (
                    repeated(builder.load(entry(p, row, 0, down))),
                    builder.load(entries(p, column, 0, along), align=8),
                )
                builder.store(
                    builder.call(fused, [*factors, builder.load(sums[down, along])]), sums[down, along]
                )
        for place in tile:
            target = entries(row, column, *place)
            builder.store(
                builder.fsub(builder.load(target, align=8), builder.load(sums[place])), target, align=8
            )
    return context.get_dummy_value()
