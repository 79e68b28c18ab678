"""Finds every IRR of equally spaced flows. It runs as plain Python and, compiled, in Numba; `kernels/irr_roots.cl` is
its twin.

The balance is log(inflows / outflows), both discounted at a continuous rate, the force. Its slope is the outflows' mean
time less the inflows', and both fall as the force rises. That bounds the slope over any interval, so a march from the
lowest possible root to the highest steps over none.
"""

import math
from collections.abc import Sequence

# What to give if several roots are at or above zero; or how many roots there are in all.
REFUSE, LOWEST_ROOT, HIGHEST_ROOT, COUNT = range(4)
MOST_STEPS = 20_000


def weigh(flows: Sequence[float], count: int, sign: float, force: float) -> tuple[float, float]:
    """The log of the present value of the flows of one sign, and their mean time."""
    first, last = 0, count - 1
    while sign * flows[first] <= 0.0:
        first += 1
    while sign * flows[last] <= 0.0:
        last -= 1
    # Horner's rule, from the end at which it cannot overflow.
    start, anchor, way = (last, first, -1) if force >= 0.0 else (first, last, 1)
    ratio, total, timed = math.exp(-abs(force)), 0.0, 0.0
    for k in range(start, anchor + way, way):
        flow = max(sign * flows[k], 0.0)
        total, timed = total * ratio + flow, timed * ratio + flow * k
    return math.log(total) - force * anchor, timed / total


def balance_at(flows: Sequence[float], count: int, force: float) -> tuple[float, float, float]:
    """The balance, and the mean times of the inflows and of the outflows."""
    gain, gain_time = weigh(flows, count, 1.0, force)
    loss, loss_time = weigh(flows, count, -1.0, force)
    return gain - loss, gain_time, loss_time


def has_one_positive_root(flows: Sequence[float], count: int) -> bool:
    """Descartes' rule of signs on the flows summed twice, which smooths away a bad month. False proves nothing."""
    once = twice = previous = 0.0
    changes = 0
    for k in range(count):
        once += flows[k]
        twice += once
        changes += previous * twice < 0.0
        previous = twice if twice else previous
    return once != 0.0 and changes + (previous * once < 0.0) == 1


def chosen_rate(flows: Sequence[float], count: int, rule: int, known_root: float) -> float:
    """The root at or above zero, or failing one the highest below it. NaN means none, or several that are refused."""
    if rule != COUNT and known_root > 0.0 and has_one_positive_root(flows, count):
        return known_root
    lowest = highest = first = last = 0.0
    for k in range(count):
        lowest, highest = min(lowest, flows[k]), max(highest, flows[k])
        first, last = first if first else flows[k], flows[k] if flows[k] else last
    if lowest == 0.0 or highest == 0.0:
        return 0.0 if rule == COUNT else math.nan
    # Cauchy's bounds on a polynomial's roots.
    size = math.log(max(highest, -lowest)) + 1.0
    low, end = math.log(abs(last)) - size, min(size - math.log(abs(first)), 700.0)
    at_low, gain_low, loss_low = balance_at(flows, count, low)
    stride, roots, sensible, latest, chosen = 0.5, 0, 0, -math.inf, math.nan
    for _ in range(MOST_STEPS):
        if low >= end:
            return float(roots) if rule == COUNT else math.nan if rule == REFUSE and sensible > 1 else chosen
        high = low + stride
        at_high, gain_high, loss_high = balance_at(flows, count, high)
        least, most = loss_high - gain_low, loss_low - gain_high
        crosses = (at_low > 0.0) != (at_high > 0.0)
        out_of_reach = not crosses and abs(at_low + at_high) > max(most, -least) * stride
        certain = least > 0.0 or most < 0.0 or out_of_reach
        if not certain and stride > 1e-7:
            stride /= 2.0
            continue
        if crosses or (not certain and abs(at_high) < 1e-13):
            root = high
            for _halving in range(56 if crosses else 0):
                middle = 0.5 * (low + root)
                if (balance_at(flows, count, middle)[0] > 0.0) == (at_low > 0.0):
                    low = middle
                else:
                    root = middle
            # Rounding scatters a double root into several.
            if root - latest > 1e-5:
                roots += 1
                chosen = chosen if rule == LOWEST_ROOT and sensible else math.expm1(root)
                sensible += root > -1e-12
            latest = root
        low, at_low, gain_low, loss_low, stride = high, at_high, gain_high, loss_high, 2.0 * stride
    return math.nan
