"""Heston by Markov chain Monte Carlo over the filter's likelihood, with priors that are flat over the ranges."""

import math

import numpy as np
from scipy import special

from pyxl_ro.calibration.estimates import Estimation, Moves
from pyxl_ro.calibration.heston.filtering import run_filter
from pyxl_ro.calibration.heston.ranges import DISPERSION, PARAMETERS, RHO, kappa_range
from pyxl_ro.calibration.progress import Report
from pyxl_ro.calibration.sampler import mixing_notes, sample, summarised
from pyxl_ro.compute.values import Floats

_LONG = 1000  # moves, beyond which the filter's approximation shows beside the sampling error
_THETA_REACH = 3.0  # in logs, either side of the returns' own variance


def estimate_by_mcmc(moves: Moves, draws: int, seed: int, report: Report) -> Estimation:
    scale, count, per_year = float(moves.changes.std()), len(moves.before), moves.per_year
    returns, centre = (moves.changes - moves.changes.mean()) / scale, float(moves.changes.mean())
    limits = np.array(
        [np.log(kappa_range(per_year)) - math.log(per_year), (-_THETA_REACH, _THETA_REACH), DISPERSION, RHO]
    )

    def density(point: Floats) -> tuple[float, list[float]]:
        shares = special.expit(point[:4])
        log_kappa, log_theta, dispersion, rho = (limits[:, 0] + shares * (limits[:, 1] - limits[:, 0])).tolist()
        kappa, theta = math.exp(log_kappa), math.exp(log_theta)
        xi, shift = dispersion * math.sqrt(2 * kappa * theta), float(point[4]) / math.sqrt(count) + scale / 2
        likelihood, mean, spread = run_filter(returns, shift, kappa, theta, xi, rho, scale / 2)
        prior = -float((np.logaddexp(0, point[:4]) + np.logaddexp(0, -point[:4])).sum())
        return likelihood + prior, [mean, kappa, theta, xi, rho, shift, spread]

    chain = sample(density, np.zeros(5), np.array([0.4, 0.1, 0.4, 0.4, 0.6]), draws, seed, report)
    notes, shape = mixing_notes(chain[:, 1:5]), chain[:, 0] ** 2 / chain[:, 6]
    if count > _LONG:
        notes += ("In a series this long, xi's interval is too narrow: it holds the truth about five times in six.",)
    # Today's variance is itself uncertain, whatever the parameters.
    chain[:, 0] *= np.random.default_rng([seed, 1]).gamma(shape) / shape
    chain = chain[:, :6] * np.array([scale**2, 1, scale**2, scale, 1 / per_year, scale]) * per_year
    chain[:, 5] += centre * per_year
    return Estimation("MCMC", dict(zip((*PARAMETERS, "drift"), map(summarised, chain.T), strict=True)), notes)
