"""Each instruction as a function that the machine calls by its address.

They are compiled and cached one by one, when a tape first needs them, so a first run waits only for those that it uses.
All take the same seven integers: the addresses of the target and of three operands, of the table, the table's size, and
the address of spare room. A list instruction's three are the registers, its operands and their count; RANDOM's are its
stream, the draws and the first iteration.
"""

import threading
from collections.abc import Callable
from types import FunctionType
from typing import Any

import numba

from pyxl_ro.compute.cpu import arithmetic, irr, lists, logic
from pyxl_ro.compute.cpu.jit import by_address, ints_at, lanes_at, longs_at, prefer_wide_vectors, words_at
from pyxl_ro.compute.cpu.random import fill_uniforms
from pyxl_ro.compute.ops import Op
from pyxl_ro.compute.sampling import STREAM_WORDS

# Each copy of an adapter has its own. As variables of a closure they would defeat Numba's cache.
routine: Any = None
POISSON = False


def _constant(target: int, a: int, b: int, c: int, table: int, size: int, spare: int) -> None:
    prefer_wide_vectors()
    routine(lanes_at(target), lanes_at(table)[0])


def _unary(target: int, a: int, b: int, c: int, table: int, size: int, spare: int) -> None:
    prefer_wide_vectors()
    routine(lanes_at(target), lanes_at(a))


def _with_constant(target: int, a: int, b: int, c: int, table: int, size: int, spare: int) -> None:
    prefer_wide_vectors()
    routine(lanes_at(target), lanes_at(a), lanes_at(table)[0])


def _with_table(target: int, a: int, b: int, c: int, table: int, size: int, spare: int) -> None:
    routine(lanes_at(target), lanes_at(a), lanes_at(table), size)


def _binary(target: int, a: int, b: int, c: int, table: int, size: int, spare: int) -> None:
    prefer_wide_vectors()
    routine(lanes_at(target), lanes_at(a), lanes_at(b))


def _ternary(target: int, a: int, b: int, c: int, table: int, size: int, spare: int) -> None:
    routine(lanes_at(target), lanes_at(a), lanes_at(b), lanes_at(c))


def _power(target: int, a: int, b: int, c: int, table: int, size: int, spare: int) -> None:
    routine(lanes_at(target), lanes_at(a), lanes_at(b), lanes_at(spare))


def _count(target: int, a: int, b: int, c: int, table: int, size: int, spare: int) -> None:
    routine(lanes_at(target), lanes_at(a), lanes_at(b), lanes_at(c), POISSON)


def _list(target: int, a: int, b: int, c: int, table: int, size: int, spare: int) -> None:
    routine(lanes_at(target), lanes_at(a), numba.carray(ints_at(b), c), lanes_at(table), size, lanes_at(spare))


def _random(target: int, a: int, b: int, c: int, table: int, size: int, spare: int) -> None:
    routine(lanes_at(target), lanes_at(spare), numba.carray(words_at(a), STREAM_WORDS), c, longs_at(b))


_BY_ADAPTER: dict[Callable[..., None], dict[Op, Any]] = {
    _constant: {Op.CONST: logic.fill},
    _random: {Op.RANDOM: fill_uniforms},
    _with_constant: {Op.ADD_CONST: arithmetic.add_constant, Op.MUL_CONST: arithmetic.multiply_by_constant},
    _binary: {
        Op.ADD: arithmetic.add,
        Op.SUB: arithmetic.subtract,
        Op.MUL: arithmetic.multiply,
        Op.DIV: arithmetic.divide,
        Op.ADD_LAST: arithmetic.add_last,
        Op.SUB_LAST: arithmetic.subtract_last,
        Op.MOD: arithmetic.modulo,
        Op.MIN: arithmetic.minimum,
        Op.MAX: arithmetic.maximum,
        Op.BELOW: arithmetic.below,
        Op.SAME: arithmetic.same,
        Op.ORDER: logic.order,
    },
    _unary: {
        Op.ABS: arithmetic.absolute,
        Op.FLOOR: arithmetic.floor,
        Op.SQRT: arithmetic.square_root,
        Op.EXP: arithmetic.exponential,
        Op.LN: arithmetic.logarithm,
        Op.LOG10: arithmetic.logarithm10,
        Op.SIN: arithmetic.sine,
        Op.COS: arithmetic.cosine,
        Op.ATAN: arithmetic.arctangent,
        Op.GAMMALN: arithmetic.log_gamma,
        Op.NORM_CDF: arithmetic.normal_cdf,
        Op.NORM_INV: arithmetic.normal_inverse,
        Op.KIND: logic.kind,
        Op.TO_NUMBER: logic.to_number,
        Op.TO_BOOL: logic.to_bool,
    },
    _power: {Op.POW: arithmetic.power},
    _count: {Op.POISSON_INV: arithmetic.count_inverse, Op.BINOMIAL_INV: arithmetic.count_inverse},
    _ternary: {Op.SELECT: logic.select},
    _with_table: {Op.TABLE: logic.look_up, Op.SEARCH: logic.search, Op.POLYNOMIALS: logic.polynomials},
    _list: {Op.PICK: lists.pick, Op.DOT: lists.dot, Op.IRR: irr.internal_rate, Op.CHOSEN_IRR: irr.chosen_rate},
}
ADAPTERS = {op: (adapter, called) for adapter, group in _BY_ADAPTER.items() for op, called in group.items()}
_compiled: dict[Op, Any] = {}
_compiling = threading.Lock()


def address_of(op: Op) -> int:
    """0 for the few that the machine carries out itself."""
    with _compiling:
        if op in ADAPTERS and op not in _compiled:
            adapter, called = ADAPTERS[op]
            own = FunctionType(adapter.__code__, globals() | {"routine": called, "POISSON": op is Op.POISSON_INV})
            own.__qualname__ = op.name
            _compiled[op] = by_address(own, 7)
    return int(_compiled[op].address) if op in ADAPTERS else 0
