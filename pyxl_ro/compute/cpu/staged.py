"""What each set of six curves is worth (`backend.Stages`). A block of dates that no curve reaches is stepped over."""

from typing import Any

import numpy as np

from pyxl_ro.compute.backend import STAGE_BLOCK
from pyxl_ro.compute.cpu.jit import kernel, summing

_HALF_BUILT, _FUND_USED = 1, 2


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
    dates = tariffs.shape[1]
    for path in range(len(tariffs)):
        for c in range(len(curves)):
            worth, units, begun, done = 0.0, 0.0, np.intp(0), False
            state = 0 if funds.shape[1] else _FUND_USED
            for block in range(peaks.shape[1]):
                floor = floors[c, np.uint32(state), block]
                if peaks[path, block] < floor:
                    continue
                for date in range(np.uint32(block * STAGE_BLOCK), np.uint32(min((block + 1) * STAGE_BLOCK, dates))):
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
                if done:
                    break
            sums[c] += worth + units * funds[path, dates] if units else worth
