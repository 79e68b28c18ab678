"""Scalar algorithms that run as plain Python and, compiled, inside the Numba kernels. NaN means "no answer"."""

import math
from collections.abc import Sequence
from statistics import NormalDist

# A sum this small beside its first term, about eight units in the last place, is rounding noise.
CANCELLATION = 1.5 * 2.0**-50
_STANDARD_NORMAL = NormalDist()
IRR_STEPS = 40
IRR_TOLERANCE, IRR_NEAR_ZERO = 1e-9, 1e-6


def floor(x: float) -> float:
    return float(math.floor(x))


def settle(total: float, first: float) -> float:
    return 0.0 if abs(total) < CANCELLATION * abs(first) else total


def order(a: float, b: float) -> float:
    """Compare as Excel does, to fifteen significant digits."""
    if a == b:
        return 0.0
    if abs(a - b) < 1e-14 * abs(a) and abs(a) > 1e-290:
        scale = 10.0 ** (14.0 - floor(math.log10(max(abs(a), abs(b)))))
        if floor(abs(a) * scale + 0.5) == floor(abs(b) * scale + 0.5):
            return 0.0
    return -1.0 if a < b else 1.0


def power(base: float, exponent: float) -> float:
    if base == 0.0 and exponent == 0.0:
        return math.nan
    if base < 0.0 and exponent != floor(exponent):
        # Excel takes odd roots of negative numbers.
        root = 1.0 / exponent
        whole = floor(root + 0.5)
        return -math.pow(-base, exponent) if abs(root - whole) < 1e-12 and whole % 2.0 == 1.0 else math.nan
    if exponent < 0.0 and base > 0.0 and abs(exponent * math.log(base)) < 700.0:
        # Excel takes the reciprocal, which shows in the likes of 1 - (1 + tiny)^-x.
        return 1.0 / math.pow(base, -exponent)
    return math.pow(base, exponent)


def normal_cdf(z: float) -> float:
    return 0.5 * math.erfc(-z / math.sqrt(2.0))


def normal_inverse(u: float) -> float:
    return _STANDARD_NORMAL.inv_cdf(u)


def count_quantile(u: float, z: float, mean: float, trials: float) -> float:
    """The quantile at `u` (normal score `z`) of a binomial count, or of a Poisson count if `trials` is negative."""
    poisson = trials < 0.0
    chance = 0.0 if poisson or mean == 0.0 else mean / trials
    variance = mean * (1.0 - chance)
    if variance <= 0.0:
        return mean
    deviation = math.sqrt(variance)
    if deviation > 1000.0:
        # The error of this expansion, about 1/variance in probability, is then below the rounding in the walk.
        return floor(mean + deviation * z + (1.0 - 2.0 * chance) * (z * z - 1.0) / 6.0 + 0.5)
    count = max(0.0, floor(mean - (8.0 - min(z, 0.0) / 2.0) * deviation - 20.0))
    if poisson:
        mass = math.exp(count * math.log(mean) - mean - math.lgamma(count + 1.0))
    else:
        ways = 0.0
        if count > 0.0 and trials > 1e7:
            # Stirling's series, as the difference of two huge log-gammas would lose its digits.
            rest = trials - count
            ways = count * (math.log(trials) - 1.0) - (rest + 0.5) * math.log1p(-count / trials)
            ways += (1.0 / trials - 1.0 / rest) / 12.0 - math.lgamma(count + 1.0)
        elif count > 0.0:
            ways = math.lgamma(trials + 1.0) - math.lgamma(count + 1.0) - math.lgamma(trials - count + 1.0)
        mass = math.exp(ways + count * math.log(chance) + (trials - count) * math.log1p(-chance))
    total = mass
    while total < u and (count < mean or mass > 1e-18) and count != trials:
        count += 1.0
        mass *= mean / count if poisson else (trials - count + 1.0) / count * chance / (1.0 - chance)
        total += mass
    return count


def flow_balance(flows: Sequence[float], times: Sequence[float], count: int, force: float) -> tuple[float, float]:
    """log(inflows / outflows), both discounted at the continuous rate `force`, and its slope."""
    largest = -math.inf
    for k in range(count):
        if flows[k] != 0.0:
            largest = max(largest, -force * times[k])
    gain = loss = gain_time = loss_time = 1e-300
    for k in range(count):
        if flows[k] != 0.0:
            present = flows[k] * math.exp(-force * times[k] - largest)
            if present > 0.0:
                gain, gain_time = gain + present, gain_time + present * times[k]
            else:
                loss, loss_time = loss - present, loss_time - present * times[k]
    return math.log(gain) - math.log(loss), loss_time / loss - gain_time / gain


def internal_rate(flows: Sequence[float], times: Sequence[float], count: int, guess: float) -> float:
    """The rate at which the first `count` flows are worth nothing; of several, the one that the guess leads to.

    Newton's method on the log of inflows over outflows is nearly linear and cannot step below -100%.
    """
    lowest = highest = 0.0
    for k in range(count):
        lowest, highest = min(lowest, flows[k]), max(highest, flows[k])
    if lowest == 0.0 or highest == 0.0 or guess <= -1.0:
        return math.nan
    start = force = math.log1p(guess)
    for _ in range(IRR_STEPS):
        balance, slope = flow_balance(flows, times, count, force)
        if slope == 0.0:
            break
        step = min(1.0, max(-1.0, balance / slope))
        # Stop at zero on the way down: a long step could land by a meaningless root near -100%.
        step = min(step, force) if force > IRR_NEAR_ZERO else step
        force -= step
        if abs(step) < IRR_TOLERANCE:
            return math.expm1(force)
    # Newton wandered: look outwards from the guess for a change of sign, and bisect it.
    positive = flow_balance(flows, times, count, start)[0] > 0.0
    near = 0.0
    while near < 40.0:
        far = near * 1.25 + 0.002
        for side in (1.0, -1.0):
            if (flow_balance(flows, times, count, start + side * far)[0] > 0.0) != positive:
                for _ in range(60):
                    middle = 0.5 * (near + far)
                    if (flow_balance(flows, times, count, start + side * middle)[0] > 0.0) == positive:
                        near = middle
                    else:
                        far = middle
                return math.expm1(start + side * far)
        near = far
    return math.nan
