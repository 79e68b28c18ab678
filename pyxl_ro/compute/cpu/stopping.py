"""Fits and follows exercise policies on stored paths. The paths may come from either backend.

`prices` and `variances` have shape (dates, paths). A policy has one row for each date but the last, and acts where
sign * (price - cost) - baseline(price) exceeds a polynomial. The baseline is a table over the prices in the money.
"""

from typing import Any

import numpy as np

from pyxl_ro.compute.cpu.jit import inlined, kernel, prefer_wide_vectors, summing

# A policy's row: where the fit saw prices and variances, as centre and half-width, and then its coefficients.
CENTRE, WIDTH, VARIANCE_CENTRE, VARIANCE_WIDTH, COEFFICIENTS = range(5)
TERMS, PRICE_TERMS = 11, 6
_CHUNK = 256
_TURNED = 32  # paths turned from date order to path order at a time, which the cache holds
POLICY_WIDTH = COEFFICIENTS + TERMS


@inlined
def _surplus(price: float, date: int, terms: Any) -> float:
    """What acting gives beyond the baseline. `terms` is (sign, cost, baselines, their points per unit of moneyness)."""
    sign, cost, baselines, density = terms
    money = sign * (price - cost)
    place = min(money * density[date], baselines.shape[1] - 1.000001)
    # Beyond the table the surplus is carried on in a straight line.
    at = np.uint32(place)
    return money - baselines[date, at] - (money * density[date] - at) * (baselines[date, at + 1] - baselines[date, at])


@inlined
def _basis(policy: Any, date: int, price: float, variance: float) -> Any:
    x = min(1.0, max(-1.0, (price - policy[date, CENTRE]) / policy[date, WIDTH]))
    v = min(1.0, max(-1.0, (variance - policy[date, VARIANCE_CENTRE]) / policy[date, VARIANCE_WIDTH]))
    square = x * x
    return 1.0, x, square, square * x, square * square, square * square * x, v, v * x, v * square, v * v, v * v * x


@inlined
def _waiting_is_worth(policy: Any, date: int, price: float, variance: float) -> float:
    basis, total = _basis(policy, date, price, variance), 0.0
    for k in range(TERMS):
        total += policy[date, COEFFICIENTS + k] * basis[k]
    return total


@inlined
def _solve(gram: Any, size: int, solution: Any) -> None:
    """Gaussian elimination on the upper half of [gram | right side], leaving out any term that the others explain."""
    for i in range(size):
        for j in range(i + 1, size if gram[i, i] > 1e-11 * gram[0, 0] else 0):
            for k in range(j, TERMS + 1):
                gram[j, k] -= gram[i, j] / gram[i, i] * gram[i, k]
    for i in range(size - 1, -1, -1):
        rest = gram[i, TERMS]
        for j in range(i + 1, size):
            rest -= gram[i, j] * solution[j]
        solution[i] = rest / gram[i, i] if gram[i, i] > 1e-11 * gram[0, 0] else 0.0


@summing
def _dot(columns: Any, first: int, second: int, length: int) -> float:
    total = 0.0
    for k in range(length):
        total += columns[first, k] * columns[second, k]
    return total


@kernel
def fit(policy: Any, prices: Any, variances: Any, terms: Any, discounts: Any, future: Any, use_variance: bool) -> None:
    """Longstaff and Schwartz's regressions. `future` starts as each path's discounted surplus at the last date."""
    prefer_wide_vectors()
    size, chosen, surpluses = (
        TERMS if use_variance else PRICE_TERMS,
        np.empty(len(future), np.uint32),
        np.empty(len(future)),
    )
    gram, seen, columns = np.empty((TERMS, TERMS + 1)), np.empty((3, len(future))), np.empty((TERMS + 1, _CHUNK))
    for date in range(len(policy) - 1, -1, -1):
        count = 0
        for path in range(len(future)):
            chosen[count] = path
            count += terms[0] * (prices[date, path] - terms[1]) > 0.0
        found, count = count, 0
        low, high, least, most = np.inf, -np.inf, np.inf, -np.inf
        for k in range(found):
            path = chosen[k]
            chosen[count], surpluses[count] = path, _surplus(prices[date, path], date, terms)
            if surpluses[count] > 0.0:
                count += 1
                low, high = min(low, prices[date, path]), max(high, prices[date, path])
                least, most = min(least, variances[date, path]), max(most, variances[date, path])
        policy[date, WIDTH] = policy[date, VARIANCE_WIDTH] = 1.0
        if count:
            policy[date, CENTRE], policy[date, WIDTH] = (low + high) / 2, (high - low) / 2 + 1e-30
            policy[date, VARIANCE_CENTRE], policy[date, VARIANCE_WIDTH] = (least + most) / 2, (most - least) / 2 + 1e-30
        # Few paths support few terms.
        used = min(size, (count + 19) // 20)
        gram[:] = 0.0
        for k in range(count):
            seen[0, k], seen[1, k], seen[2, k] = prices[date, chosen[k]], variances[date, chosen[k]], future[chosen[k]]
        for low_k in range(0, count, _CHUNK):
            length = min(_CHUNK, count - low_k)
            for k in range(length):
                basis = _basis(policy, date, seen[0, low_k + k], seen[1, low_k + k])
                for i in range(TERMS):
                    columns[i, k] = basis[i]
                columns[TERMS, k] = seen[2, low_k + k] / discounts[date]
            for i in range(used):
                for j in range(i, used):
                    gram[i, j] += _dot(columns, i, j, length)
                gram[i, TERMS] += _dot(columns, i, TERMS, length)
        _solve(gram, used, policy[date, COEFFICIENTS:])
        for k in range(count):
            if surpluses[k] > _waiting_is_worth(policy, date, prices[date, chosen[k]], variances[date, chosen[k]]):
                future[chosen[k]] = surpluses[k] * discounts[date]


@kernel
def follow(
    stops: Any, begin: int, end: int, policy: Any, prices: Any, variances: Any, terms: Any, nearest: Any
) -> None:
    """Lower `stops` to the date on which each path acts. No price less than `nearest` in the money is considered."""
    prefer_wide_vectors()
    # Few points are worth a look, so they are flagged in a loop that vectorises, and sought eight at a time.
    words = np.zeros((end - begin + 7) // 8, np.uint64)
    flags, own = words.view(np.uint8), stops[begin:end]
    sign, cost = terms[0], terms[1]
    for date in range(len(policy)):
        row, least = prices[date, begin:end], nearest[date]
        for k in range(len(row)):
            flags[k] = (sign * (row[k] - cost) > least) & (own[k] > date)
        for word in range(len(words)):
            for k in range(8 * word, 8 * word + 8 * (words[word] != 0)):
                if flags[k]:
                    surplus = _surplus(row[k], date, terms)
                    if surplus > 0.0 and surplus > _waiting_is_worth(policy, date, row[k], variances[date, begin + k]):
                        own[k] = date


@kernel
def reach(stops: Any, begin: int, end: int, prices: Any, sign: float, curve: Any) -> None:
    """Lower `stops` to the first date on which each path's signed price reaches the signed curve."""
    prefer_wide_vectors()
    own = stops[begin:end]
    for date in range(len(curve) - 1, -1, -1):
        row, limit = prices[date, begin:end], sign * curve[date]
        for k in range(len(row)):
            own[k] = date if sign * row[k] >= limit else own[k]


@kernel
def decisions(policy: Any, prices: Any, variances: Any, terms: Any) -> Any:
    """Whether the policy would act at each point, all of which are in the money."""
    acts = np.empty(prices.shape, np.bool_)
    for date in range(len(policy)):
        for k in range(prices.shape[1]):
            waiting = _waiting_is_worth(policy, date, prices[date, k], variances[date, k])
            acts[date, k] = _surplus(prices[date, k], date, terms) > max(waiting, 0.0)
    return acts


@kernel
def list_points(
    crossings: Any, begin: int, end: int, prices: Any, limit: float, terms: Any, discounts: Any, final: Any
) -> None:
    """Fill in those paths' part of a Crossings, with the points whose signed price is beyond `limit`."""
    (starts, dates, levels, gains), sign = crossings, terms[0]
    block = np.empty((_TURNED, len(discounts) - 1))
    for low in range(begin, end, _TURNED):
        size = min(_TURNED, end - low)
        for date in range(block.shape[1]):
            for k in range(size):
                block[k, date] = prices[date, low + k]
        for k in range(size):
            point, last, row, waited = (
                np.uint32(starts[low + k]),
                np.uint32(starts[low + k + 1]),
                block[k],
                final[low + k],
            )
            for date in range(np.uint32(len(row))):
                if point == last:
                    break
                if sign * row[date] > limit:
                    dates[point], levels[point] = date, sign * row[date]
                    gains[point] = _surplus(row[date], date, terms) * discounts[date] - waited
                    point += np.uint32(1)
