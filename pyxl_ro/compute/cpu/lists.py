"""The tape's instructions on a list of registers, each over one block of iterations."""

import math
from typing import Any

from pyxl_ro.compute.cpu.arithmetic import REF, finite, unless_error
from pyxl_ro.compute.cpu.jit import BLOCK, Lanes, advance, double_of, inlined, prefer_wide_vectors, routine
from pyxl_ro.compute.cpu.logic import fill, kind_of
from pyxl_ro.compute.values import ERROR_KIND


@routine
def pick(target: Lanes, registers: Lanes, operands: Any, table: Lanes, size: int, spare: Lanes) -> None:
    index = advance(registers, operands[0] * BLOCK)
    for lane in range(BLOCK):
        at = index[lane]
        inside = 0.0 <= at < len(operands) - 1
        target[lane] = registers[operands[1 + int(at)] * BLOCK + lane] if inside else unless_error(at, double_of(REF))


@inlined
def unless_any_error(registers: Lanes, operands: Any, lane: int, result: float) -> float:
    for k in range(len(operands)):
        if kind_of(registers[operands[k] * BLOCK + lane]) == ERROR_KIND:
            return registers[operands[k] * BLOCK + lane]
    return result


@routine
def dot(target: Lanes, registers: Lanes, operands: Any, weights: Lanes, size: int, spare: Lanes) -> None:
    prefer_wide_vectors()
    fill(target, 0.0)
    for k in range(len(operands)):
        term, weight = advance(registers, operands[k] * BLOCK), weights[k]
        for lane in range(BLOCK):
            target[lane] += weight * term[lane]
    for lane in range(BLOCK):
        if not abs(target[lane]) < math.inf:
            target[lane] = unless_any_error(registers, operands, lane, finite(target[lane]))
