"""A GJR-GARCH fit, and the diffusion that it tends to (Leite, 2023, equation 2.12)."""

import math
from dataclasses import dataclass

import numpy as np

from pyxl_ro.calibration.estimates import Estimate, Estimation, Moves
from pyxl_ro.compute.values import Floats
from pyxl_ro.errors import InputError


@dataclass(frozen=True)
class Gjr:
    """Per period, in the returns' own units. `gamma` is the extra weight on a fall."""

    omega: float
    alpha: float
    gamma: float
    beta: float
    next_variance: float
    gain: float  # in log-likelihood, over a constant variance
    converged: bool

    @property
    def decay(self) -> float:
        return 1 - self.alpha - self.beta - self.gamma / 2

    @property
    def noise(self) -> float:
        """The deviation of the variance's relative change."""
        return math.sqrt(2 * self.alpha**2 + 2 * self.alpha * self.gamma + 1.25 * self.gamma**2)

    @property
    def rho(self) -> float:
        return -self.gamma * math.sqrt(2 / math.pi) / self.noise if self.noise else 0.0


def fit_gjr(returns: Floats) -> Gjr:
    from arch import arch_model

    # The optimiser needs a variance near 1. Scaling here, rather than in arch, leaves one place to undo it.
    scale = float(returns.std())
    fit = arch_model(returns / scale, p=1, o=1, q=1, rescale=False).fit(disp="off", show_warning=False)
    mean, omega, alpha, gamma, beta = fit.params.tolist()
    last = returns[-1] / scale - mean
    following = omega + (alpha + gamma * (last < 0)) * last**2 + beta * fit.conditional_volatility[-1] ** 2
    gain = fit.loglikelihood + len(returns) * (math.log(2 * math.pi) + 1) / 2
    return Gjr(omega * scale**2, alpha, gamma, beta, float(following) * scale**2, gain, not fit.convergence_flag)


def garch_features(returns: Floats) -> Floats:
    """A row for each row of standardised returns: what the fit says, on scales that a network can take."""
    fits = [fit_gjr(row) for row in returns]
    decay, noise, omega, following, gain = (
        np.log(np.clip([getattr(fit, name) for fit in fits], least, 1e3))
        for name, least in (("decay", 1e-4), ("noise", 1e-3), ("omega", 1e-5), ("next_variance", 1e-3), ("gain", 0.3))
    )
    rho = np.array([fit.rho for fit in fits])
    return np.column_stack([decay, noise, np.clip(omega - decay, -2, 2), following, gain, rho, rho * gain])


def estimate_by_limit(moves: Moves) -> Estimation:
    fit, per_year = fit_gjr(moves.changes), moves.per_year
    if not fit.converged or fit.decay < 1e-4 or fit.noise < 1e-4:
        problem = "finds no changing variance" if fit.noise < 1e-4 else "finds no level to which the variance returns"
        raise InputError(f"the GJR-GARCH fit {problem}, so it has no Heston limit; use method=mcmc, or gbm")
    theta = fit.omega / fit.decay * per_year
    values = {
        "v0": fit.next_variance * per_year,
        "kappa": fit.decay * per_year,
        "theta": theta,
        # The limit's noise is proportional to the variance, and Heston's to its root; they are matched at the mean.
        "xi": fit.noise * math.sqrt(per_year * theta),
        "rho": fit.rho,
    }
    notes = (
        f"GJR-GARCH per period: omega {fit.omega:.4g}, alpha {fit.alpha:.4g}, gamma {fit.gamma:.4g}, beta "
        f"{fit.beta:.4g}.",
        "The limit is biased for a true Heston price and has no intervals; method=garch corrects it by simulation.",
    )
    return Estimation(
        "GJR-GARCH limit", {name: Estimate(value) for name, value in values.items()}, notes, "this estimator is biased"
    )
