"""GBM from log returns, and mean reversion from an autoregression."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy import special

from pyxl_ro.calibration.estimates import TAILS, Estimate, Estimation, Moves, Z
from pyxl_ro.compute.values import Floats
from pyxl_ro.errors import InputError

# Speed times the history's length, at which the slope's t statistic is tabulated.
_PULLS = np.array([0, 0.5, 1, 2, 3, 5, 8, 12, 20, 35, 60, 120])
_TABLE_PATHS, _TABLE_STEPS = 4000, 150


@dataclass(frozen=True)
class Autoregression:
    intercept: float
    slope: float
    residuals: Floats
    covariance: Floats  # of the intercept and the slope

    @classmethod
    def of(cls, before: Floats, after: Floats) -> "Autoregression":
        centre = before.mean()
        spread = float((before - centre) @ (before - centre))
        if spread <= 1e-24 * centre**2:
            raise InputError("the price hardly ever moves, so it shows no mean reversion; use gbm")
        slope = float((before - centre) @ (after - after.mean()) / spread)
        intercept = float(after.mean() - slope * centre)
        residuals = after - intercept - slope * before
        shape = np.array([[spread / len(before) + centre**2, -centre], [-centre, 1]]) / spread
        return cls(intercept, slope, residuals, shape * (residuals @ residuals) / (len(before) - 2))


def deviation(residuals: Floats, fitted: int) -> Estimate:
    """With the chi-square interval, widened for tails heavier than normal."""
    freedom = len(residuals) - fitted
    value = math.sqrt(residuals @ residuals / freedom)
    kurtosis = np.mean((residuals / value) ** 4) * (len(residuals) / freedom) ** 2 if value else 3
    freedom *= 2 / (max(3, float(kurtosis)) - 1)  # type: ignore[assignment]
    low, high = value * np.sqrt(freedom / special.chdtri(freedom, TAILS))
    return Estimate(value, value / math.sqrt(2 * freedom), float(low), float(high))


def estimate_gbm(moves: Moves) -> Estimation:
    moves.require(2, "gbm")
    returns = moves.changes
    sd, count = deviation(returns - returns.mean(), 1), len(returns)
    # The maximum-likelihood estimate of the expected growth, which is above the mean log return.
    drift = float(returns.mean() + returns.var() / 2)
    error = math.hypot(sd.value / math.sqrt(count), sd.value * sd.error)
    reach = error * float(special.stdtrit(count - 1, TAILS[1]))
    estimates = {
        "volatility": sd.times(math.sqrt(moves.per_year)),
        "drift": Estimate(drift, error, drift - reach, drift + reach).times(moves.per_year),
    }
    return Estimation("log returns", estimates)


def require_reversion(slope: float) -> None:
    if not 0 < slope < 1 - 1e-9:
        cause, remedy = ("does not revert", "use gbm") if slope > 0 else ("has no memory", "fit a distribution instead")
        raise InputError(
            f"each price's slope on the one before is {slope:.4g}, not between 0 and 1, so the price {cause}; {remedy}"
        )


def estimate_mean_reversion(moves: Moves) -> Estimation:
    moves.require(8, "meanrev")
    fit = Autoregression.of(moves.before, moves.after)
    require_reversion(fit.slope)
    if fit.residuals.std() < 1e-9 * moves.changes.std():
        raise InputError("the price follows a smooth curve, so it has no volatility to estimate")
    volatility = volatility_of(deviation(fit.residuals, 2), fit.slope, fit.covariance[1, 1])
    estimates = reversion(fit.intercept, fit.slope, fit.covariance, moves)
    return Estimation("autoregression", estimates | {"volatility": volatility.times(math.sqrt(moves.per_year))})


def volatility_of(shock: Estimate, slope: float, slope_variance: float) -> Estimate:
    """Per period. It exceeds the shocks' deviation, since part of each shock has faded by the period's end."""
    speed = -math.log(slope)
    sensitivity = (0.5 / speed - slope**2 / (1 - slope**2)) / slope
    relative = math.hypot(math.log(shock.high / shock.low) / (2 * Z), sensitivity * math.sqrt(slope_variance))
    return Estimate.lognormal(shock.value * math.sqrt(2 * speed / (1 - slope**2)), relative)


def reversion(
    intercept: float, slope: float, covariance: Floats, moves: Moves, noise: float = 1
) -> dict[str, Estimate]:
    """Speed, half-life and level. `noise` is the share of the slope's bias that remains beside least squares'."""
    error, per_year = math.sqrt(covariance[1, 1]), moves.per_year
    slowest, fastest = _speed_limits(slope, error, len(moves.before), noise)
    value = -math.log(slope)
    speed = Estimate(value, error / slope, slowest, fastest, slowest > 0 and fastest < math.inf).times(per_year)
    lives = [math.log(2) / rate if rate else math.inf for rate in (speed.value, speed.high, speed.low)]
    half_life = Estimate(lives[0], lives[0] * speed.error / speed.value, lives[1], lives[2], speed.determined)
    target = _target(intercept, slope, covariance)
    if not slowest:
        target = replace(target, low=-math.inf, high=math.inf, determined=False)
    if not moves.in_logs:
        return {"speed": speed, "half-life": half_life, "level": target}
    if abs(target.value) > 60:
        raise InputError("the price follows a trend, with no level in sight for it to revert to; use gbm")
    return {"speed": speed, "half-life": half_life, "level": target.exp(), "log level": target}


def _target(intercept: float, slope: float, covariance: Floats) -> Estimate:
    """With Fieller's interval for a ratio, which has no bounds if the divisor may be zero."""
    pull, ((of_intercept, shared), (_, of_slope)) = 1 - slope, covariance.tolist()
    value = intercept / pull
    variance = max(0.0, of_intercept + 2 * value * shared + value**2 * of_slope)
    lead, lean = pull**2 - Z**2 * of_slope, Z**2 * (shared + value * of_slope)
    if lead <= 0:
        return Estimate(value, math.sqrt(variance) / pull, -math.inf, math.inf, False)
    root = math.sqrt(lean**2 + lead * Z**2 * variance)
    return Estimate(value, math.sqrt(variance) / pull, value + (lean - root) / lead, value + (lean + root) / lead)


def _speed_limits(slope: float, error: float, count: int, noise: float) -> tuple[float, float]:
    """Per period: the speeds that the t statistic does not reject. Near a random walk it is far from normal."""
    slopes = np.clip(slope + error * np.linspace(-5, 6, 1101), 1e-300, 1)
    speeds, statistics = -np.log(slopes), (slope - slopes) / error
    # The statistic's bias falls as one over the root of the pull, to nothing.
    nearness = 1 / np.sqrt(1 + np.append(_PULLS, math.inf))[::-1]
    table = np.vstack([_t_quantiles(min(count, _TABLE_STEPS)), [-Z, Z]])[::-1]
    table = noise * table + (1 - noise) * np.array([-Z, Z])
    low, high = (np.interp(1 / np.sqrt(1 + speeds * count), nearness, column) for column in table.T)
    kept = speeds[(low <= statistics) & (statistics <= high)]
    return abs(float(kept.min())), float(kept.max()) if kept.max() < 600 else math.inf


@lru_cache(maxsize=32)
def _t_quantiles(count: int) -> Floats:
    random = np.random.default_rng(0)
    slopes = np.exp(-_PULLS / count)[:, None]
    state = random.standard_normal(_TABLE_PATHS) / np.sqrt(np.where(slopes < 1, 1 - slopes**2, 1))
    shocks = random.standard_normal((count, _TABLE_PATHS))
    total, squares, products = np.zeros((3, *state.shape))
    for shock, centred in zip(shocks, shocks - shocks.mean(axis=0), strict=True):
        total, squares, products = total + state, squares + state**2, products + state * centred
        state = slopes * state + shock
    spread = squares - total**2 / count
    variance = (count * shocks.var(axis=0) - products**2 / spread) / (count - 2)
    return np.asarray(np.quantile(products / np.sqrt(spread * variance), TAILS, axis=1).T)
