"""The tape machine: applies each instruction to a block of iterations before it moves to the next."""

from typing import Any

import numpy as np

from pyxl_ro.compute.cpu import arithmetic, irr, lists, logic
from pyxl_ro.compute.cpu.jit import BLOCK, Lanes, advance, kernel, lanes_at, prefer_wide_vectors, routine
from pyxl_ro.compute.cpu.random import fill_uniforms
from pyxl_ro.compute.ops import Op


@kernel
def run_tape(
    code: Any,
    operands: Any,
    constants: Any,
    streams: Any,
    draws: Any,
    register_count: int,
    longest_list: int,
    first: int,
    count: int,
    inputs: tuple[int, int],
    outputs: tuple[int, int],
) -> None:
    """Run `count` iterations from `first`. `inputs` and `outputs` are each an address and a row's stride in bytes."""
    prefer_wide_vectors()
    memory = np.empty((register_count + irr.SPARE_BLOCKS) * BLOCK + 2 * longest_list + 8)
    registers = lanes_at((np.intp(memory.ctypes.data) + 63) & -64)  # aligned to a cache line
    spare = advance(registers, register_count * BLOCK)
    tables = lanes_at(np.intp(constants.ctypes.data))
    for start in range(0, count, BLOCK):
        size = min(BLOCK, count - start)
        for row in range(len(code)):
            op, a, b, c = code[row, 0], code[row, 2], code[row, 3], code[row, 4]
            target, table = advance(registers, code[row, 1] * BLOCK), advance(tables, code[row, 5])
            if op == Op.STORE:
                destination = lanes_at(outputs[0] + code[row, 1] * outputs[1] + 8 * start)
                for lane in range(size):
                    destination[lane] = registers[a * BLOCK + lane]
            elif op == Op.LOAD:
                source = lanes_at(inputs[0] + a * inputs[1] + 8 * start)
                for lane in range(BLOCK):
                    target[lane] = source[min(lane, size - 1)]
            elif op == Op.ITERATION:
                for lane in range(BLOCK):
                    target[lane] = first + start + lane
            elif op == Op.RANDOM:
                fill_uniforms(target, spare, streams[a], first + start, draws)
            elif op == Op.PICK:
                lists.pick(target, registers, operands[b : b + c])
            elif op == Op.DOT:
                lists.dot(target, registers, operands[b : b + c], table)
            elif op == Op.IRR:
                irr.internal_rate(target, registers, operands[b : b + c], table, code[row, 6] > 0, spare)
            elif op == Op.CHOSEN_IRR:
                irr.chosen_rate(target, registers, operands[b : b + c], int(table[0]), spare)
            else:
                x, y, z = advance(registers, a * BLOCK), advance(registers, b * BLOCK), advance(registers, c * BLOCK)
                _apply(op, target, x, y, z, table, np.intp(code[row, 6]), spare)
    memory[0] = 0.0  # the pointers hold no reference, so this is what keeps the memory alive until here


@routine
def _apply(op: int, target: Lanes, a: Lanes, b: Lanes, c: Lanes, table: Lanes, size: int, spare: Lanes) -> None:
    prefer_wide_vectors()
    if op == Op.CONST:
        logic.fill(target, table[0])
    elif op == Op.ADD_CONST:
        arithmetic.add_constant(target, a, table[0])
    elif op == Op.MUL_CONST:
        arithmetic.multiply_by_constant(target, a, table[0])
    elif op == Op.ADD:
        arithmetic.add(target, a, b)
    elif op == Op.SUB:
        arithmetic.subtract(target, a, b)
    elif op == Op.MUL:
        arithmetic.multiply(target, a, b)
    elif op == Op.DIV:
        arithmetic.divide(target, a, b)
    elif op == Op.ADD_LAST:
        arithmetic.add_last(target, a, b)
    elif op == Op.SUB_LAST:
        arithmetic.subtract_last(target, a, b)
    elif op == Op.MOD:
        arithmetic.modulo(target, a, b)
    elif op == Op.MIN:
        arithmetic.minimum(target, a, b)
    elif op == Op.MAX:
        arithmetic.maximum(target, a, b)
    elif op == Op.BELOW:
        arithmetic.below(target, a, b)
    elif op == Op.SAME:
        arithmetic.same(target, a, b)
    elif op == Op.POW:
        arithmetic.power(target, a, b, spare)
    elif op == Op.ABS:
        arithmetic.absolute(target, a)
    elif op == Op.FLOOR:
        arithmetic.floor(target, a)
    elif op == Op.SQRT:
        arithmetic.square_root(target, a)
    elif op == Op.EXP:
        arithmetic.exponential(target, a)
    elif op == Op.LN:
        arithmetic.logarithm(target, a)
    elif op == Op.LOG10:
        arithmetic.logarithm10(target, a)
    elif op == Op.SIN:
        arithmetic.sine(target, a)
    elif op == Op.COS:
        arithmetic.cosine(target, a)
    elif op == Op.ATAN:
        arithmetic.arctangent(target, a)
    elif op == Op.GAMMALN:
        arithmetic.log_gamma(target, a)
    elif op == Op.NORM_CDF:
        arithmetic.normal_cdf(target, a)
    elif op == Op.NORM_INV:
        arithmetic.normal_inverse(target, a)
    elif op == Op.POISSON_INV or op == Op.BINOMIAL_INV:
        arithmetic.count_inverse(target, a, b, c, op == Op.POISSON_INV)
    elif op == Op.ORDER:
        logic.order(target, a, b)
    elif op == Op.KIND:
        logic.kind(target, a)
    elif op == Op.TO_NUMBER:
        logic.to_number(target, a)
    elif op == Op.TO_BOOL:
        logic.to_bool(target, a)
    elif op == Op.SELECT:
        logic.select(target, a, b, c)
    elif op == Op.TABLE:
        logic.look_up(target, a, table, size)
    elif op == Op.SEARCH:
        logic.search(target, a, table, size)
    elif op == Op.POLYNOMIALS:
        logic.polynomials(target, a, table, size)
