"""Each instruction in plain Python: it folds constants, and is the twin that the kernels are tested against."""

import math
import operator
from bisect import bisect_right
from collections.abc import Callable, Sequence
from typing import Any

from pyxl_ro.compute import irr_roots, scalar
from pyxl_ro.compute.coercion import collation_key, to_number
from pyxl_ro.compute.ops import POLYNOMIAL_TERMS, Op
from pyxl_ro.compute.values import DIV0, ERROR_KIND, NUM, REF, CellError, Scalar, error_number, kind_of

ARITHMETIC: dict[Op, Callable[..., float | CellError]] = {
    Op.ADD: operator.add,
    Op.SUB: operator.sub,
    Op.MUL: operator.mul,
    Op.DIV: lambda a, b: a / b if b else DIV0,
    Op.ADD_LAST: lambda a, b: scalar.settle(a + b, a),
    Op.SUB_LAST: lambda a, b: scalar.settle(a - b, a),
    Op.POW: lambda a, b: DIV0 if a == 0 and b < 0 else scalar.power(a, b),
    Op.MOD: lambda a, b: a % b if b else DIV0,
    Op.MIN: min,
    Op.MAX: max,
    Op.BELOW: lambda a, b: float(a < b),
    Op.SAME: lambda a, b: float(a == b),
    Op.ABS: abs,
    Op.FLOOR: scalar.floor,
    Op.SQRT: math.sqrt,
    Op.EXP: math.exp,
    Op.LN: math.log,
    Op.LOG10: math.log10,
    Op.SIN: math.sin,
    Op.COS: math.cos,
    Op.ATAN: math.atan,
    Op.GAMMALN: lambda a: math.lgamma(a) if a > 0 else NUM,
    Op.NORM_CDF: scalar.normal_cdf,
    Op.NORM_INV: scalar.normal_inverse,
    Op.POISSON_INV: lambda u, mean: scalar.count_quantile(u, scalar.normal_inverse(u), mean, -1.0),
    Op.BINOMIAL_INV: lambda u, trials, p: scalar.count_quantile(u, scalar.normal_inverse(u), trials * p, trials),
}


def compare(a: Any, b: Any) -> float | CellError:
    """Excel's order of two values: -1, 0 or 1. A blank stands for 0, "" or FALSE, whichever the other is."""
    if isinstance(a, CellError):
        return a
    if isinstance(b, CellError):
        return b
    if a is None:
        a = 0.0 if b is None else type(b)()
    if b is None:
        b = type(a)()
    if type(a) is not type(b):
        a, b = kind_of(a), kind_of(b)
    elif isinstance(a, float):
        return scalar.order(a, b)
    elif isinstance(a, str):
        a, b = collation_key(a), collation_key(b)
    return float((a > b) - (a < b))


def fold(op: Op, args: Sequence[Any], table: Any = ()) -> Scalar:
    """The result of `op` on known values."""
    function = ARITHMETIC.get(op)
    if function is None:
        return _fold_other(op, args, table)
    for arg in args:
        if type(arg) is CellError:
            return arg
    try:
        result = function(*args)
    except (OverflowError, ValueError):
        return NUM
    return result if isinstance(result, CellError) or math.isfinite(result) else NUM


def _fold_other(op: Op, args: Sequence[Any], table: Any) -> Scalar:
    first = args[0]
    if op is Op.KIND:
        return float(ERROR_KIND + error_number(first) if isinstance(first, CellError) else kind_of(first))
    for arg in args if op in (Op.DOT, Op.IRR) else args[1:] if op is Op.CHOSEN_IRR else args[:1]:
        if isinstance(arg, CellError):
            return arg
    match op:
        case Op.ORDER:
            return compare(*args)
        case Op.TO_NUMBER:
            return to_number(first)
        case Op.TO_BOOL:
            return bool(first)
        case Op.SELECT:
            return args[1] if first else args[2]
        case Op.TABLE | Op.PICK:
            options = table if op is Op.TABLE else args[1:]
            return options[int(first)] if 0 <= first < len(options) else REF
        case Op.SEARCH:
            return float(bisect_right(table, first))
        case Op.POLYNOMIALS:
            return _polynomials(first, table)
        case Op.DOT:
            result = sum(map(operator.mul, args, table))
        case Op.IRR:
            flows = [flow for flow in args[1:] if isinstance(flow, float)]
            result = scalar.internal_rate(flows, table or range(len(flows)), len(flows), first)
        case Op.CHOSEN_IRR:
            known_root = first if isinstance(first, float) else math.nan
            result = irr_roots.chosen_rate(args[1:], len(args) - 1, int(table[0]), known_root)
        case _:
            raise NotImplementedError(op)
    return result if math.isfinite(result) else NUM


def _polynomials(x: float, table: Sequence[float]) -> float:
    pieces = (len(table) - 2) // POLYNOMIAL_TERMS
    position = min(max((x - table[0]) * table[1], 0.0), pieces - 1e-9)
    start = 2 + int(position) * POLYNOMIAL_TERMS
    total = 0.0
    for coefficient in table[start : start + POLYNOMIAL_TERMS]:
        total = total * (position % 1 - 0.5) + coefficient
    return total
