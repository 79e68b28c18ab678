"""The tape's numeric instructions, each over one block of iterations."""

import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from pyxl_ro.compute import scalar, values
from pyxl_ro.compute.cpu import vector_math
from pyxl_ro.compute.cpu.jit import BLOCK, Lanes, compile_plain, double_of, inlined, prefer_wide_vectors, routine
from pyxl_ro.compute.cpu.vector_math import choose

DIV0, VALUE, REF, NUM = (
    values.ERROR_BITS | values.error_number(error) for error in (values.DIV0, values.VALUE, values.REF, values.NUM)
)

compile_plain(scalar.order, scalar.power, scalar.normal_cdf, scalar.count_quantile)


@numba.extending.overload(scalar.floor)
def _floor_without_an_integer(x):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202
    # Numba wants this signature to equal the lambda's, annotations included.
    return lambda x: np.floor(x)


@inlined
def finite(result: float) -> float:
    return choose(abs(result) < math.inf, result, double_of(NUM))


@inlined
def unless_error(a: float, result: float) -> float:
    return choose(a != a, a, result)


def _unary(function: Callable[[float], float]) -> Any:
    compiled = function if isinstance(function, numba.core.dispatcher.Dispatcher) else inlined(function)

    def over_block(target: Lanes, a: Lanes) -> None:
        prefer_wide_vectors()
        for lane in range(BLOCK):
            target[lane] = unless_error(a[lane], finite(compiled(a[lane])))

    return routine(over_block)


def _binary(function: Callable[[float, float], float]) -> Any:
    compiled = inlined(function)

    def over_block(target: Lanes, a: Lanes, b: Lanes) -> None:
        prefer_wide_vectors()
        for lane in range(BLOCK):
            target[lane] = unless_error(a[lane], unless_error(b[lane], compiled(a[lane], b[lane])))

    return routine(over_block)


@inlined
def _settled(total: float, first: float) -> float:
    return choose(abs(total) < scalar.CANCELLATION * abs(first), 0.0, finite(total))


def _log10(a: float) -> float:
    # Powers of ten must come out whole, and the product can miss by a unit in the last place.
    result = vector_math.log(a) * 0.4342944819032518
    whole = np.floor(result + 0.5)
    return choose(abs(result - whole) <= 2.3e-16 * abs(whole), whole, result)


add = _binary(lambda a, b: finite(a + b))
subtract = _binary(lambda a, b: finite(a - b))
multiply = _binary(lambda a, b: finite(a * b))
divide = _binary(lambda a, b: choose(b == 0.0, double_of(DIV0), finite(a / b)))
add_last = _binary(lambda a, b: _settled(a + b, a))
subtract_last = _binary(lambda a, b: _settled(a - b, a))
modulo = _binary(lambda a, b: choose(b == 0.0, double_of(DIV0), finite(a % b)))
minimum = _binary(lambda a, b: choose(b < a, b, a))
maximum = _binary(lambda a, b: choose(b > a, b, a))
below = _binary(lambda a, b: choose(a < b, 1.0, 0.0))
same = _binary(lambda a, b: choose(a == b, 1.0, 0.0))
absolute = _unary(lambda a: abs(a))
floor = _unary(lambda a: np.floor(a))
square_root = _unary(lambda a: np.sqrt(a))
exponential = _unary(vector_math.exp)
logarithm = _unary(vector_math.log)
logarithm10 = _unary(_log10)
sine = _unary(lambda a: math.sin(a))
cosine = _unary(lambda a: math.cos(a))
arctangent = _unary(lambda a: math.atan(a))
log_gamma = _unary(lambda a: math.lgamma(a) if a > 0.0 else math.nan)
normal_cdf = _unary(lambda a: scalar.normal_cdf(a))
normal_inverse = _unary(vector_math.normal_inverse)


@routine
def add_constant(target: Lanes, a: Lanes, constant: float) -> None:
    prefer_wide_vectors()
    for lane in range(BLOCK):
        target[lane] = unless_error(a[lane], finite(a[lane] + constant))


@routine
def multiply_by_constant(target: Lanes, a: Lanes, constant: float) -> None:
    prefer_wide_vectors()
    for lane in range(BLOCK):
        target[lane] = unless_error(a[lane], finite(a[lane] * constant))


@routine
def power(target: Lanes, a: Lanes, b: Lanes, spare: Lanes) -> None:
    """exp(b log a) wherever that is as good as the library's power, which is ten times slower."""
    prefer_wide_vectors()
    logarithm(spare, a)
    doubtful = 0
    for lane in range(BLOCK):
        exponent = b[lane] * spare[lane]
        result = vector_math.exp(abs(b[lane]) * spare[lane])
        result = choose(b[lane] < 0.0, 1.0 / result, result)
        # A result such as 100^0.5 must be exactly whole.
        sound = (abs(exponent) < 40.0) & (abs(result - np.floor(result + 0.5)) > 2e-15 * abs(exponent) * result)
        sound |= exponent == 0.0
        target[lane] = unless_error(a[lane], unless_error(b[lane], result))
        spare[lane] = choose(sound | (a[lane] != a[lane]) | (b[lane] != b[lane]), 0.0, 1.0)
        doubtful += spare[lane] != 0.0
    if doubtful:
        for lane in range(BLOCK):
            if spare[lane]:
                by_zero = a[lane] == 0.0 and b[lane] < 0.0
                target[lane] = double_of(DIV0) if by_zero else finite(scalar.power(a[lane], b[lane]))


@routine
def count_inverse(target: Lanes, u: Lanes, a: Lanes, chance: Lanes, poisson: bool) -> None:
    """The quantile of a Poisson count with mean `a`, or of a binomial count of `a` trials."""
    normal_inverse(target, u)
    for lane in range(BLOCK):
        z, p = target[lane], 1.0 if poisson else chance[lane]
        count = z
        if z == z and a[lane] == a[lane] and p == p:
            count = finite(scalar.count_quantile(u[lane], z, a[lane] * p, -1.0 if poisson else a[lane]))
        target[lane] = unless_error(u[lane], unless_error(a[lane], unless_error(p, count)))
