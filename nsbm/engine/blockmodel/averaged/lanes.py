"""The inner loop of the sampler in vector instructions: a sum over chosen rows of a table that is 16 wide.

Numba does not vectorise so short a row by itself. The generated code is plain LLVM, valid on any processor.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 16


def _add_rows(typing_context: Any, table: Any, rows: Any, out: Any) -> Any:
    """out += table[rows].sum(axis=0), for a contiguous float32 table of LANES columns and int32 rows, unchecked."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        source, chosen, target = (
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args, arguments, strict=True)
        )
        vector = ir.VectorType(ir.FloatType(), LANES)
        source_rows = builder.bitcast(source.data, vector.as_pointer())
        target_row = builder.bitcast(target.data, vector.as_pointer())
        total = cgutils.alloca_once_value(builder, builder.load(target_row, align=4))
        with cgutils.for_range(builder, chosen.nitems) as loop:
            row = builder.load(builder.gep(chosen.data, [loop.index]))
            addend = builder.load(builder.gep(source_rows, [row]), align=4)
            builder.store(builder.fadd(builder.load(total), addend, flags=["reassoc"]), total)
        builder.store(builder.load(total), target_row, align=4)
        return context.get_dummy_value()

    return types.void(types.float32[:, ::1], types.int32[::1], types.float32[::1]), generate


add_rows: Any = intrinsic(_add_rows)
