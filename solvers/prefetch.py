"""Ask the processor for memory that a kernel will need soon. Numba has no function for that."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

_FOR_WRITING, _KEEP_NEAR, _DATA = 1, 3, 1


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> tuple[Any, Any]:
    """`prefetch(array, index)`, for an array of one dimension. It changes nothing, whatever the index."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        start = context.make_array(array)(context, builder, arguments[0]).data
        item = builder.bitcast(builder.gep(start, [arguments[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t] + 3 * [cgutils.int32_t])
        function = builder.module.declare_intrinsic("llvm.prefetch", [cgutils.voidptr_t], kind)
        builder.call(function, [item, *map(cgutils.int32_t, (_FOR_WRITING, _KEEP_NEAR, _DATA))])

    return types.void(array, types.intp), generate
