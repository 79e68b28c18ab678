"""From a series to a process, with everything that a reader of its numbers should know."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pyxl_ro.calibration import diffusions, identification, jumps, related, sampler
from pyxl_ro.calibration.estimates import Estimate, Estimation, Moves
from pyxl_ro.calibration.heston import estimation as heston
from pyxl_ro.calibration.progress import Report, silent
from pyxl_ro.data.history import SUSPECT_FACTOR
from pyxl_ro.data.series import Series
from pyxl_ro.errors import ArgumentError, InputError
from pyxl_ro.stochastic.process import Gbm, Heston, Jumps, MeanRev, Process

MODELS = ("auto", "gbm", "meanrev", "gbm+jumps", "meanrev+jumps", "heston")
_METHODS = {"gbm+jumps": ("likelihood", "filter"), "meanrev+jumps": ("likelihood", "filter"), "heston": heston.METHODS}
_MOST_DRIFT = 0.99


@dataclass(frozen=True)
class Choices:
    model: str = "auto"
    method: str = ""
    in_logs: bool = True
    threshold: float = 3.0  # in deviations, beyond which a move is a jump
    fixed_sizes: bool = False
    keep_drift: bool = True
    draws: int = sampler.DRAWS
    paths: int | None = None
    seed: int = 1
    beta: float | None = None
    market_premium: float | None = None
    rate: float | None = None  # risk-free; with a market's history, it gives the market premium


@dataclass(frozen=True)
class Calibration:
    series: Series
    model: str
    method: str
    process: Process
    estimates: dict[str, Estimate]  # per year
    notes: tuple[str, ...]
    caution: str  # what must travel with the process

    @property
    def text(self) -> str:
        """What RO_PRICE and RO_PATH take."""
        return str(self.process) + f" (caution: {self.caution})" * bool(self.caution)


def calibrate(series: Series, choices: Choices, market: Series | None = None, report: Report = silent) -> Calibration:
    moves, notes = Moves.of(series, choices.in_logs), list(series.notes)
    model = _model(moves, choices, notes)
    cautions = []
    try:
        found = _estimate(moves, model, choices, report)
    except InputError as error:
        if choices.model != "auto" or not model.endswith("+jumps"):
            raise
        model = model.removesuffix("+jumps")
        found = _estimate(moves, model, choices, report)
        cautions.append("the series has jumps, which are left out")
        notes.append(f"The jumps could not be estimated, so {model} is used: {error}.")
    reverts = model.startswith("meanrev")
    estimates = found.estimates | _capm(series, market, reverts, choices)
    misfits = dict(_misfits(moves, model))
    notes += [*found.notes, *misfits]
    cautions += ["the series does not move as this process does"] * any(misfits.values())
    if found.caution:
        cautions.append(found.caution)
        notes.append(f"Treat these figures with care: {found.caution}.")
    if moves.in_logs and abs(moves.changes).max() > math.log(SUSPECT_FACTOR):
        cautions.append(f"one price is over {SUSPECT_FACTOR} times its neighbour")
    if vague := [name for name, estimate in estimates.items() if not estimate.determined and name != "half-life"]:
        cautions.append("this series does not determine " + ", ".join(name for name in vague if name != "log level"))
        notes.append(f"T{cautions[-1][1:]}: such a figure is little more than a guess. Try the ends of its interval.")
    drift = estimates["drift"].value if choices.keep_drift and not reverts else None
    if drift is not None and abs(drift) > _MOST_DRIFT:
        cautions.append(f"the drift, {drift:.0%} a year, is too large to project and is left out")
        notes.append(f"T{cautions[-1][1:]} of the process.")
        drift = None
    elif "premium" not in estimates and (reverts or drift is not None):
        remedy = "give beta and market_premium" + ("" if reverts else ", or set drift=none")
        notes.append(f"The process grows as the history did, which suits RO_PATH. To price an option, {remedy}.")
    if drift is not None and estimates["drift"].low < 0 < estimates["drift"].high:
        notes.append(
            f"The drift may be anywhere from {estimates['drift'].low:.1%} to {estimates['drift'].high:.1%} a year."
        )
    try:
        process = _process(model, {name: _rounded(each.value) for name, each in estimates.items()}, drift, choices)
    except ArgumentError as error:
        name = str(error).partition(", but ")[0]
        raise InputError(
            f"the estimate of {name} a year, beyond what a process allows. Check the column, the frequency "
            f"({series.frequency}) and the prices, or try another process"
        ) from None
    return Calibration(series, model, found.method, process, estimates, tuple(notes), "; ".join(cautions))


def _model(moves: Moves, choices: Choices, notes: list[str]) -> str:
    model = choices.model
    if model == "auto" and choices.method:
        raise InputError("method belongs to a process; name the process too, such as heston")
    if model == "auto" and len(moves.before) < identification.FEWEST_MOVES:
        model = "gbm" if choices.in_logs else "meanrev"
        notes.append(
            f"With under {identification.FEWEST_MOVES} moves no process can be identified, so {model} is used."
        )
    elif model == "auto":
        found = identification.identify(moves, choices.threshold)
        if found.process == "none":
            raise InputError(found.reason.rstrip(".") + " with RO_FIT")
        model = found.process
        notes.append(f"Chosen by the tests: {model}. {found.reason}")
    if not choices.in_logs and not model.startswith("meanrev"):
        raise InputError(f"scale=level is for mean reversion, but the process is {model}; name meanrev, or remove it")
    if choices.method and choices.method not in _METHODS.get(model, ()):
        allowed = "one of " + ", ".join(_METHODS[model]) if model in _METHODS else "left out"
        raise ArgumentError("method", choices.method, f"{allowed} for {model}")
    if choices.fixed_sizes and choices.method != "filter":
        raise InputError("sizes=fixed needs a process with jumps, and method=filter")
    return model


def _estimate(moves: Moves, model: str, choices: Choices, report: Report) -> Estimation:
    reverts = model.startswith("meanrev")
    if model == "heston":
        method = choices.method or heston.METHODS[0]
        return heston.estimate_heston(moves, method, choices.draws, choices.paths, choices.seed, report)
    if not model.endswith("jumps"):
        return diffusions.estimate_mean_reversion(moves) if reverts else diffusions.estimate_gbm(moves)
    if choices.method == "filter":
        return jumps.estimate_by_filter(moves, reverts, choices.threshold, choices.fixed_sizes)
    return jumps.estimate_by_likelihood(moves, reverts, choices.threshold, choices.draws, choices.seed, report)


def _capm(series: Series, market: Series | None, reverts: bool, choices: Choices) -> dict[str, Estimate]:
    if market is None and (choices.beta, choices.market_premium, choices.rate) == (None, None, None):
        return {}
    if not (choices.keep_drift or reverts):
        raise InputError("a premium is taken off the drift, so remove drift=none or the CAPM's settings")
    if (market is None) == (choices.beta is None) or (market is None and not choices.in_logs):
        raise InputError("the CAPM needs a market's history or, for a price in logs, the setting beta; give one")
    if (choices.market_premium is None) == (choices.rate is None) or (market is None and choices.rate is not None):
        raise InputError("the CAPM needs market_premium or, with a market's history, the risk-free rate; give one")
    beta = related.beta(series, market, reverts, choices.in_logs) if market else Estimate(choices.beta or 0.0, 0.0)
    excess = Estimate(choices.market_premium or 0.0, 0.0)
    if market and choices.rate is not None:
        growth = diffusions.estimate_gbm(Moves.of(market)).estimates["drift"]
        excess = Estimate.normal(growth.value - choices.rate, growth.error)
    error = math.hypot(beta.error * excess.value, beta.value * excess.error, beta.error * excess.error)
    return {"beta": beta, "market premium": excess, "premium": Estimate.normal(beta.value * excess.value, error)}


def _misfits(moves: Moves, model: str) -> Iterator[tuple[str, bool]]:
    """Each with whether it is grave."""
    reverts, count = model.startswith("meanrev"), len(moves.before)
    shocks = diffusions.Autoregression.of(moves.before, moves.after).residuals if reverts else moves.changes
    shocks = shocks - shocks.mean()
    if (still := np.mean(moves.changes == 0)) > 0.1:
        note = f"The price stands still in {still:.0%} of its periods, which no process here does; consider resampling."
        yield note, bool(still > 1 / 3)
    products = shocks[1:] * shocks[:-1]
    if count >= identification.FEWEST_MOVES and abs(products.sum()) > 3 * np.linalg.norm(products):
        echo = float(products.sum() / (shocks @ shocks))
        note = (
            f"Each move is correlated with the last ({echo:.2f}), as with averaged or seasonal prices, so long-run "
            "risk differs from this process's; compare a resampled series."
        )
        yield note, abs(echo) > 0.4


def _rounded(number: float) -> float:
    return float(f"{number:.7g}")


def _process(model: str, values: dict[str, float], drift: float | None, choices: Choices) -> Process:
    premium = values.get("premium", 0.0)
    growth = (None, 0.0) if drift is None else (_rounded(drift), premium)
    diffusion: Gbm | Heston | MeanRev
    if model == "heston":
        diffusion = Heston(values["v0"], values["kappa"], values["theta"], values["xi"], values["rho"], *growth)
    elif model.startswith("gbm"):
        diffusion = Gbm(values["volatility"], *growth)
    else:
        scale = "log" if choices.in_logs else "level"
        diffusion = MeanRev(values["speed"], values["level"], values["volatility"], scale, premium)
    sizes = {name.removeprefix("jump "): value for name, value in values.items() if name.startswith("jump ")}
    return Process(diffusion, replace(Jumps(0, 0), **sizes) if sizes else None)  # type: ignore[arg-type]
