"""The distributions that can be fitted. Each works on many samples at once: a sorted row for each.

Parameters are columns, of shape (samples, 1): a location, a scale, and perhaps a shape.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from pyxl_ro.calibration.simplex import minimise
from pyxl_ro.compute.values import Floats

Parameters = tuple[Floats, ...]
_TOLERANCE = 2e-3  # in log-likelihood; a standard error is worth 0.5


@dataclass(frozen=True)
class Family:
    """Its functions take standardised values, (x − location) / scale, and then any shape."""

    log_density: Callable[..., Floats]
    cdf: Callable[..., Floats]
    quantile: Callable[..., Floats]
    fit: Callable[["Family", Floats], Parameters]
    free: int  # how many parameters are estimated

    def log_likelihood(self, x: Floats, location: Floats, scale: Floats, *shape: Floats) -> Floats:
        total = self.log_density((x - location) / scale, *shape).sum(axis=1) - x.shape[1] * np.log(scale[:, 0])
        return np.where(np.isnan(total), -np.inf, total)


def _mean(x: Floats) -> Floats:
    return np.asarray(x.mean(axis=1, keepdims=True))


def _sd(x: Floats) -> Floats:
    return np.asarray(x.std(axis=1, keepdims=True))


def _searched(family: Family, x: Floats, starts: list[Floats], parameters: Callable[..., Parameters]) -> Parameters:
    """`parameters(rows, *coordinates)` maps free coordinates, of about unit scale, onto those rows' parameters."""

    def cost(rows: Any, points: Floats) -> Floats:
        return -family.log_likelihood(x[rows], *parameters(rows, *points.T[:, :, None]))

    tolerance = _TOLERANCE / (1000 if len(x) == 1 else 1)
    found = minimise(cost, np.hstack([start + np.zeros((len(x), 1)) for start in starts]), 0.15, tolerance)
    return parameters(np.arange(len(x)), *found.T[:, :, None])


def _fit_gumbel(x: Floats) -> Parameters:
    """Newton's method on the scale, which fixes the location."""
    low, mean, scale = x.min(axis=1, keepdims=True), _mean(x), _sd(x) * math.sqrt(6) / math.pi
    for _ in range(100):
        weights = np.exp((low - x) / scale)
        total = _mean(weights)
        centre = _mean(weights * x) / total
        change = (mean - centre - scale) / (1 + _mean(weights * (x - centre) ** 2) / total / scale**2)
        if not (abs(change) > 1e-9 * scale).any():
            break
        scale = scale + change
    return low - scale * np.log(total), scale


def _fit_logistic(x: Floats) -> Parameters:
    """Fisher's scoring."""
    location, scale = np.median(x, axis=1, keepdims=True), _mean(abs(x - _mean(x))) / (2 * math.log(2))
    for _ in range(200):
        z = (x - location) / scale
        pull = np.tanh(z / 2)
        move, stretch = 3 * _mean(pull), (_mean(z * pull) - 1) * 9 / (3 + math.pi**2)
        location, scale = location + scale * move, scale * np.exp(np.clip(stretch, -0.5, 0.5))
        if not (abs(move) + abs(stretch) > 1e-8).any():
            break
    return location, scale


def _fit_gamma(family: Family, x: Floats) -> Parameters:
    gap = -_mean(np.log(x / _mean(x)))
    shape = (3 - gap + np.sqrt((gap - 3) ** 2 + 24 * gap)) / (12 * gap)
    for _ in range(4):
        step = (np.log(shape) - special.digamma(shape) - gap) / (1 / shape - special.polygamma(1, shape))
        shape = np.where(shape < 1e4, shape - step, shape)  # beyond which the first guess is closer than rounding
    return 0 * shape, _mean(x) / shape, shape


def _gamma_log_density(z: Floats, shape: Floats) -> Floats:
    """About the mean, since a narrow sample has a huge shape, at which the usual terms cancel to noise."""
    exact = shape * np.log(shape) - shape - special.gammaln(shape)
    constant = np.where(shape < 1e4, exact, np.log(shape / (2 * math.pi)) / 2 - 1 / (12 * shape))
    return np.asarray(shape * (np.log(z / shape) - (z / shape - 1)) - np.log(z) + constant)


def _from_logs(location: Floats, scale: Floats) -> Parameters:
    return 0 * scale, np.exp(location), 1 / scale


def _fit_weibull(family: Family, x: Floats) -> Parameters:
    location, scale = _fit_gumbel(-np.log(x))
    return _from_logs(-location, scale)


def _fit_student(family: Family, x: Floats) -> Parameters:
    middle = np.median(x, axis=1, keepdims=True)
    spread = np.quantile(abs(x - middle), 0.68, axis=1, keepdims=True) + 1e-9 * _sd(x)

    def parameters(rows: Any, move: Floats, stretch: Floats, tail: Floats) -> Parameters:
        return middle[rows] + spread[rows] * move, spread[rows] * np.exp(stretch), 1 / np.minimum(0.002 + tail**2, 2)

    return _searched(family, x, [0 * middle, 0 * middle, 0 * middle + 0.25], parameters)


def _fit_peaked(family: Family, x: Floats) -> Parameters:
    low, width = x[:, :1], x[:, -1:] - x[:, :1]

    def parameters(rows: Any, below: Floats, above: Floats, peak: Floats) -> Parameters:
        span = width[rows] * (1 + 1e-6 + below**2 + above**2)
        return low[rows] - width[rows] * (5e-7 + below**2), span, np.clip(np.sin(peak) ** 2, 1e-9, 1 - 1e-9)

    peak, margin = np.clip(3 * (_mean(x) - low) / width - 1, 0.05, 0.95), 0 * low + x.shape[1] ** -0.25 / 2
    return _searched(family, x, [margin, margin, np.arcsin(np.sqrt(peak))], parameters)


def _fit_uniform(family: Family, x: Floats) -> Parameters:
    """Unbiased ends. At the sample's own, Anderson-Darling would be infinite."""
    margin = (x[:, -1:] - x[:, :1]) / (x.shape[1] - 1)
    return x[:, :1] - margin, margin * (x.shape[1] + 1)


def _pert_shapes(peak: Floats) -> Parameters:
    return 1 + 4 * peak, 5 - 4 * peak


FAMILIES = {
    "normal": Family(
        lambda z: -(z * z + math.log(2 * math.pi)) / 2, special.ndtr, special.ndtri, lambda _, x: (_mean(x), _sd(x)), 2
    ),
    "lognormal": Family(
        lambda z, k: np.log(k / z) - ((k * np.log(z)) ** 2 + math.log(2 * math.pi)) / 2,
        lambda z, k: special.ndtr(k * np.log(z)),
        lambda u, k: np.exp(special.ndtri(u) / k),
        lambda _, x: _from_logs(_mean(np.log(x)), _sd(np.log(x))),
        2,
    ),
    "logistic": Family(
        lambda z: -abs(z) - 2 * np.log1p(np.exp(-abs(z))),
        special.expit,
        special.logit,
        lambda _, x: _fit_logistic(x),
        2,
    ),
    "loglogistic": Family(
        lambda z, k: np.log(k / z) + k * np.log(z) - 2 * np.logaddexp(0, k * np.log(z)),
        lambda z, k: special.expit(k * np.log(z)),
        lambda u, k: np.exp(special.logit(u) / k),
        lambda _, x: _from_logs(*_fit_logistic(np.log(x))),
        2,
    ),
    "weibull": Family(
        lambda z, k: np.log(k) + (k - 1) * np.log(z) - z**k,
        lambda z, k: -np.expm1(-(z**k)),
        lambda u, k: (-np.log1p(-u)) ** (1 / k),
        _fit_weibull,
        2,
    ),
    "gamma": Family(
        _gamma_log_density,
        lambda z, k: special.gammainc(k, z),
        lambda u, k: special.gammaincinv(k, u),
        _fit_gamma,
        2,
    ),
    "exponential": Family(
        np.negative, lambda z: -np.expm1(-z), lambda u: -np.log1p(-u), lambda _, x: (0 * _mean(x), _mean(x)), 1
    ),
    "gumbel": Family(
        lambda z: -z - np.exp(-z),
        lambda z: np.exp(-np.exp(-z)),
        lambda u: -np.log(-np.log(u)),
        lambda _, x: _fit_gumbel(x),
        2,
    ),
    "student": Family(
        lambda z, k: -(k + 1) / 2 * np.log1p(z * z / k) - (np.log(k) / 2 + special.betaln(0.5, k / 2)),
        lambda z, k: special.stdtr(k, z),
        lambda u, k: special.stdtrit(k, u),
        _fit_student,
        3,
    ),
    "uniform": Family(np.zeros_like, lambda z: z, lambda u: u, _fit_uniform, 2),
    "triangular": Family(
        lambda z, c: np.log(np.minimum(z * (2 / c), (1 - z) * (2 / (1 - c)))),
        lambda z, c: np.where(z < c, z * z / c, 1 - (1 - z) ** 2 / (1 - c)),
        lambda u, c: np.where(u < c, np.sqrt(u * c), 1 - np.sqrt((1 - u) * (1 - c))),
        _fit_peaked,
        3,
    ),
    "pert": Family(
        lambda z, c: 4 * c * np.log(z) + (4 - 4 * c) * np.log(1 - z) - special.betaln(*_pert_shapes(c)),
        lambda z, c: special.betainc(*_pert_shapes(c), z),
        lambda u, c: special.betaincinv(*_pert_shapes(c), u),
        _fit_peaked,
        3,
    ),
}
FROM_ZERO = ("lognormal", "loglogistic", "weibull", "gamma", "exponential")
_NEAREST, _FURTHEST = 1e-2, 30.0  # deviations from the lowest value to where a shifted family starts


def shifted(name: str) -> Family:
    """A family that starts at zero, with its start estimated too."""
    plain = FAMILIES[name]

    def fit_exponential(family: Family, x: Floats) -> Parameters:
        scale = (_mean(x) - x[:, :1]) * x.shape[1] / (x.shape[1] - 1)
        return x[:, :1] - scale / x.shape[1], scale

    def fit(family: Family, x: Floats) -> Parameters:
        sd, nearest = _sd(x), math.log(_NEAREST / x.shape[1])

        def parameters(rows: Any, reach: Floats) -> Parameters:
            start = x[rows, :1] - sd[rows] * np.exp(np.clip(6 * reach, nearest, math.log(_FURTHEST)))
            return start, *plain.fit(plain, x[rows] - start)[1:]

        return _searched(family, x, [0 * sd], parameters)

    return Family(
        plain.log_density, plain.cdf, plain.quantile, fit_exponential if plain.free == 1 else fit, plain.free + 1
    )
