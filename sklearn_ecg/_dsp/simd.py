"""A short dot product for kernels, in explicit vectors."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

#: `dot` takes lengths that are multiples of this.
WIDTH = 16


@intrinsic
def dot(_: Any, a: Any, a_start: Any, b: Any, b_start: Any, length: Any) -> Any:
    """Multiply ``length`` values of two contiguous float32 arrays and add them up, unchecked.

    The compiler's own vector loop pays off only above a hundred values; this one does from 16.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = ir.VectorType(ir.FloatType(), WIDTH)

        def load(position: int, offset: Any) -> Any:
            array = context.make_array(signature.args[position])(
                context, builder, arguments[position]
            )
            address = builder.gep(array.data, [builder.add(arguments[position + 1], offset)])
            return builder.load(builder.bitcast(address, vector.as_pointer()), align=4)

        total, index = cgutils.alloca_once_value(builder, vector(None)), arguments[4].type
        with cgutils.for_range_slice(builder, index(0), arguments[4], index(WIDTH)) as (offset, _):
            product = builder.fmul(load(0, offset), load(2, offset), flags=["contract"])
            builder.store(builder.fadd(builder.load(total), product, flags=["contract"]), total)
        lanes = builder.load(total)
        for half in (8, 4, 2, 1):
            order = ir.VectorType(ir.IntType(32), WIDTH)([(i + half) % WIDTH for i in range(WIDTH)])
            lanes = builder.fadd(lanes, builder.shuffle_vector(lanes, lanes, order))
        return builder.extract_element(lanes, ir.IntType(32)(0))

    return types.float32(a, types.intp, b, types.intp, types.intp), generate
