"""What a generation of curves gains at the paths' first crossings. `kernels/fitness.cl` is its twin.

All the curves are compared with a point at once, in the processor's vector registers. A path's points are taken
backwards, so that its first crossing is the last to be written, and nothing branches.
"""

from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from pyxl_ro.compute.cpu.jit import kernel, prefer_wide_vectors

CURVES_AT_ONCE, _WIDTH = 48, 16


@intrinsic
def _add_path(typing: Any, sums: Any, curves: Any, dates: Any, levels: Any, gains: Any, begin: Any, end: Any) -> Any:
    """Written in LLVM's own terms, as Numba would keep the gains in memory between points."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        sums, curves, dates, levels, gains = (
            context.make_array(kind)(context, builder, array).data
            for kind, array in zip(signature.args[:5], args[:5], strict=True)
        )
        singles, doubles = (ir.VectorType(kind, _WIDTH) for kind in (ir.FloatType(), ir.DoubleType()))
        (begin, end), index = args[5:], args[5].type

        def repeated(array: Any, point: Any) -> Any:
            one = builder.insert_element(singles(ir.Undefined), builder.load(builder.gep(array, [point])), index(0))
            return builder.shuffle_vector(one, one, ir.VectorType(ir.IntType(32), _WIDTH)(None))

        def vector_at(array: Any, offset: Any, kind: Any) -> Any:
            return builder.bitcast(builder.gep(array, [offset]), kind.as_pointer())

        parts = {
            index(at): cgutils.alloca_once_value(builder, singles(None)) for at in range(0, CURVES_AT_ONCE, _WIDTH)
        }
        with cgutils.for_range(builder, end, begin) as loop:
            point = builder.sub(builder.sub(builder.add(begin, end), index(1)), loop.index)
            row = builder.mul(builder.sext(builder.load(builder.gep(dates, [point])), index), index(CURVES_AT_ONCE))
            level, gain = repeated(levels, point), repeated(gains, point)
            for offset, gained in parts.items():
                limits = builder.load(vector_at(curves, builder.add(row, offset), singles), align=4)
                crossed = builder.fcmp_ordered(">=", level, limits)
                builder.store(builder.select(crossed, gain, builder.load(gained)), gained)
        for offset, gained in parts.items():
            totals = vector_at(sums, offset, doubles)
            added = builder.fadd(builder.load(totals, align=8), builder.fpext(builder.load(gained), doubles))
            builder.store(added, totals, align=8)
        return context.get_dummy_value()

    return numba.void(sums, curves, dates, levels, gains, numba.intp, numba.intp), generate


@kernel
def first_crossings(sums: Any, curves: Any, starts: Any, dates: Any, levels: Any, gains: Any) -> None:
    """Add to `sums`. `curves` has shape (dates, CURVES_AT_ONCE). Every array is contiguous."""
    prefer_wide_vectors()
    for path in range(len(starts) - 2, -1, -1):  # also backwards, or the processor could not read ahead
        _add_path(sums, curves, dates, levels, gains, starts[path], starts[path + 1])
