"""Ranks distributions for a sample, with p-values from a bootstrap that estimates the parameters again each time."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pyxl_ro.calibration.families import FAMILIES, FROM_ZERO, Family, Parameters, shifted
from pyxl_ro.compute.values import Floats
from pyxl_ro.errors import InputError

RANKINGS = ("aic", "ad", "ks")
RESAMPLES = 499
_FEWEST, _FEWEST_DISTINCT = 8, 5
# Both statistics' null distributions have settled by this size, so larger samples are resampled at it.
_MOST_RESAMPLED = 150
# Beyond these, even known parameters would give a p-value under 0.0002.
_HOPELESS_AD, _HOPELESS_KS = 8.0, 2.2
_KNOTS = 1024


@dataclass(frozen=True)
class Fit:
    """With no `parameters`, the distribution cannot be fitted, and `note` says why."""

    name: str
    formula: str = ""
    parameters: tuple[float, ...] = ()  # location, scale, and any shape
    aic: float = math.inf
    ad: float = math.inf
    ad_p: float = math.nan
    ks: float = math.inf
    ks_p: float = math.nan
    note: str = ""

    def cdf(self, x: Floats) -> Floats:
        location, scale, *shape = self.parameters
        bounded = self.name in ("uniform", "triangular", "pert")
        least = 1e-300 if bounded or self.name in FROM_ZERO else -math.inf
        with np.errstate(all="ignore"):
            return FAMILIES[self.name].cdf(np.clip((x - location) / scale, least, 1 if bounded else math.inf), *shape)


def rank_fits(
    ordered: Floats, names: Sequence[str], ranking: str = "aic", shift: str = "auto", resamples: int = RESAMPLES
) -> list[Fit]:
    """Best first. `shift` lets the families that start at zero start elsewhere: "yes", "no", or "auto" if they must."""
    distinct = np.count_nonzero(np.diff(ordered)) + bool(len(ordered))
    if len(ordered) < _FEWEST or distinct < _FEWEST_DISTINCT:
        raise InputError(
            f"the sample has {len(ordered)} numbers, {distinct} of them different; a fit needs {_FEWEST} and "
            f"{_FEWEST_DISTINCT}. For a few possible values, use RO_DISCRETE"
        )
    moved = shift == "yes" or (shift == "auto" and ordered[0] <= 0)
    with np.errstate(all="ignore"):
        fits = [_fit(name, ordered, moved and name in FROM_ZERO, resamples) for name in names]
    if distinct < 0.8 * len(ordered):
        tied = "Many values are tied, so the p-values are too low."
        fits = [replace(fit, note=f"{fit.note} {tied}".strip()) if fit.parameters else fit for fit in fits]
    return sorted(fits, key=lambda fit: getattr(fit, ranking))


def _fit(name: str, ordered: Floats, moved: bool, resamples: int) -> Fit:
    if name in FROM_ZERO and not moved and ordered[0] <= 0:
        return Fit(name, note="Needs values above zero, or shift=yes.")
    family, x = shifted(name) if moved else FAMILIES[name], ordered[None]
    found = family.fit(family, x)
    parameters, likelihood = tuple(float(p[0, 0]) for p in found), float(family.log_likelihood(x, *found)[0])
    if not math.isfinite(likelihood):
        return Fit(name, note="Its likelihood has no maximum for this sample.")
    if moved and name in ("weibull", "gamma", "loglogistic") and parameters[2] < 1:
        return Fit(name, note="Shifted, its likelihood has no maximum for this sample.")
    ad, ks = (float(statistic[0]) for statistic in _statistics(family, x, found))
    ad_p = ks_p = 1 / (resamples + 1)
    if ad < _HOPELESS_AD or ks * _ks_factor(len(ordered)) < _HOPELESS_KS:
        size = min(len(ordered), _MOST_RESAMPLED)
        # Seeded by the sample, so that the bootstrap's own error does not lean one way in every fit.
        ads, kss = _bootstrap(family, parameters[2:], size, resamples, seed=round(1e4 * ks))
        ad_p = (1 + int(np.count_nonzero(~(ads < ad)))) / (resamples + 1)
        scaled = ks * _ks_factor(len(ordered)) / _ks_factor(size)
        ks_p = (1 + int(np.count_nonzero(~(kss < scaled)))) / (resamples + 1)
    # Enough digits that rounding moves nothing by more than a millionth or so of the spread.
    digits = min(15, 7 + max(0, int(math.log10(max(abs(ordered.mean()), abs(parameters[0]), 1e-300) / ordered.std()))))
    formula = _formula(name, parameters, lambda number: f"{number:.{digits}G}")
    note = "Rejected at 5%." * (ad_p <= 0.05)
    return Fit(name, formula, parameters, 2 * (family.free - likelihood), ad, ad_p, ks, ks_p, note)


def _statistics(family: Family, x: Floats, parameters: Parameters) -> tuple[Floats, Floats]:
    """Anderson-Darling's and Kolmogorov-Smirnov's, for each row."""
    location, scale, *shape = parameters
    chances, count = np.clip(family.cdf((x - location) / scale, *shape), 1e-300, 1 - 1e-16), x.shape[1]
    ranks = np.arange(1, count + 1)
    ad = -count - (np.log(chances) + np.log1p(-chances[:, ::-1])) @ (2 * ranks - 1) / count
    return ad, np.maximum(ranks / count - chances, chances - (ranks - 1) / count).max(axis=1)


def _ks_factor(count: int) -> float:
    """Stephens' scaling, under which the statistic hardly depends on the sample's size."""
    return math.sqrt(count) + 0.12 + 0.11 / math.sqrt(count)


def _bootstrap(family: Family, shape: tuple[float, ...], size: int, resamples: int, seed: int) -> tuple[Floats, Floats]:
    from scipy import special

    # Some quantile functions are slow, so they are read from a table over normal scores.
    knots = np.linspace(-6, 6, _KNOTS)
    scores = np.sort(np.random.default_rng(seed).standard_normal((resamples, size)), axis=1)
    samples = np.interp(scores, knots, family.quantile(special.ndtr(knots), *shape))
    return _statistics(family, samples, family.fit(family, samples))


def _formula(name: str, parameters: tuple[float, ...], shown: Callable[[float], str]) -> str:
    location, scale, shape = (*parameters, 1.0)[:3]
    if name == "student":
        return f"={shown(location)} + {shown(scale)} * RO_STUDENT({shown(shape)})"
    peaked = (location, location + shape * scale, location + scale)
    function, arguments = {
        "normal": ("RO_NORMAL", (location, scale)),
        "lognormal": ("RO_LOGNORM2", (math.log(scale), 1 / shape)),
        "logistic": ("RO_LOGISTIC", (location, scale)),
        "loglogistic": ("RO_LOGLOGISTIC", (location, scale, shape)),
        "weibull": ("RO_WEIBULL", (shape, scale)),
        "gamma": ("RO_GAMMA", (shape, scale)),
        "exponential": ("RO_EXPON", (scale,)),
        "gumbel": ("RO_EXTVALUE", (location, scale)),
        "uniform": ("RO_UNIFORM", (location, location + scale)),
        "triangular": ("RO_TRIANG", peaked),
        "pert": ("RO_PERT", peaked),
    }[name]
    shift = [f"RO_SHIFT({shown(location)})"] * bool(location and name in FROM_ZERO and name != "loglogistic")
    return f"={function}({', '.join([*map(shown, arguments), *shift])})"
