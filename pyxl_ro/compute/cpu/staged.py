"""What each set of six curves is worth (`backend.Stages`). A block of dates that no curve reaches is stepped over."""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from pyxl_ro.compute.backend import STAGE_BLOCK
from pyxl_ro.compute.cpu.jit import kernel, prefer_wide_vectors, summing

_HALF_BUILT, _FUND_USED = 1, 2


@intrinsic
def _quiet_dates(typing: Any, tariffs: Any, funds: Any, path: Any, curves: Any, c: Any, start: Any, state: Any) -> Any:
    """How many of a block's dates pass before any open action is met. All are compared at once, in vector registers."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        _, _, path, _, c, start, state = args
        index, vector = start.type, ir.VectorType(context.get_value_type(signature.args[0].dtype), STAGE_BLOCK)
        bits = ir.IntType(STAGE_BLOCK)

        def block(argument: int, *place: Any) -> Any:
            kind = signature.args[argument]
            array = context.make_array(kind)(context, builder, args[argument])
            pointer = cgutils.get_item_pointer(context, builder, kind, array, [*place, start])
            return builder.load(builder.bitcast(pointer, vector.as_pointer()), align=4)

        def against(values: Any, relation: str, curve: int) -> Any:
            return builder.bitcast(builder.fcmp_ordered(relation, values, block(3, c, index(curve))), bits)

        tariff = block(0, path)
        met = cgutils.alloca_once_value(builder, against(tariff, ">=", 0))
        for closed, low in ((_HALF_BUILT, 2), (_FUND_USED, 4)):
            with builder.if_then(builder.icmp_signed("==", builder.and_(state, index(closed)), index(0))):
                inside = builder.and_(against(tariff, ">=", low), against(tariff, "<", low - 1))
                if closed == _FUND_USED:
                    inside = builder.and_(inside, against(block(1, path), ">=", 5))
                builder.store(builder.or_(builder.load(met), inside), met)
        return builder.zext(builder.cttz(builder.load(met), ir.IntType(1)(0)), index)

    return numba.intp(tariffs, funds, numba.intp, curves, numba.intp, numba.intp, numba.intp), generate


@summing
def _dot(weights: Any, pair: int, series: Any, path: int, first: int) -> float:
    total = 0.0
    for k in range(np.uint32(weights.shape[1])):
        total += weights[pair, k] * series[path, np.uint32(first) + k]
    return total


@kernel
def add_worths(
    sums: Any,
    tariffs: Any,
    peaks: Any,
    wholes: Any,
    halves: Any,
    series: Any,
    funds: Any,
    curves: Any,
    floors: Any,
    weights: Any,
    stride: int,
    costs: Any,
) -> None:
    prefer_wide_vectors()
    dates = tariffs.shape[1]
    for path in range(len(tariffs)):
        for c in range(len(curves)):
            worth, units, begun, done = 0.0, 0.0, np.intp(0), False
            state = 0 if funds.shape[1] else _FUND_USED
            for block in range(peaks.shape[1]):
                floor = floors[c, np.uint32(state), block]
                if peaks[path, block] < floor:
                    continue
                first, end = block * STAGE_BLOCK, (block + 1) * STAGE_BLOCK
                if end <= dates:
                    first += _quiet_dates(tariffs, funds, path, curves, c, first, state)
                for date in range(np.uint32(first), np.uint32(min(end, dates))):
                    tariff = tariffs[path, date]
                    if tariff < floor:
                        continue
                    done = tariff >= curves[c, 0, date]
                    if done or (not state & _HALF_BUILT and curves[c, 2, date] <= tariff < curves[c, 1, date]):
                        if units:
                            worth, units = worth + units * funds[path, date], 0.0
                        if state & _HALF_BUILT:
                            pair = np.intp(date) * (np.intp(date) - 1) // 2 + begun
                            worth += _dot(weights, pair, series, path, date * stride) - costs[2, date]
                        else:
                            worth += wholes[path, date] if done else halves[path, date]
                        if done:
                            break
                        state, begun = state | _HALF_BUILT, np.intp(date)
                    elif (
                        state < _FUND_USED
                        and curves[c, 4, date] <= tariff < curves[c, 3, date]
                        and funds[path, date] >= curves[c, 5, date]
                    ):
                        worth, units = worth - costs[state, date], costs[state, date] / funds[path, date]
                        state |= _FUND_USED
                        floor = floors[c, np.uint32(state), block]
                if done:
                    break
            sums[c] += worth + units * funds[path, dates] if units else worth
