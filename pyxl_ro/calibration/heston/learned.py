"""Estimators trained on simulated paths of the series' own length, and kept on disk.

The networks read the returns and their features. `garch` reads only a GJR-GARCH fit, and so learns to undo its bias.
"""

import io
import math
import os
import threading
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs

from pyxl_ro.calibration.estimates import TAILS, Estimate, Estimation, Moves
from pyxl_ro.calibration.heston import features, garch, networks, ranges
from pyxl_ro.calibration.heston.networks import Array
from pyxl_ro.calibration.progress import Report
from pyxl_ro.compute.values import Floats
from pyxl_ro.errors import InputError
from pyxl_ro.files import write_atomically

# Raise this with any change to the ranges, the features or the networks.
FORMAT = 1
METHODS = {
    "garch": "GJR-GARCH, corrected by simulation",
    "deeponet": "DeepONet, unstacked",
    "deeponet-stacked": "DeepONet, stacked",
    "perceptron": "plain network",
}
MOST_MOVES = 10_000
_OUTPUTS = len(ranges.PARAMETERS)
_LEAST_V0 = 1e-3  # of the returns' variance; a simulated variance can be exactly zero
_FOREIGN = 6.0  # deviations from the training paths
_AT_ONCE = 20  # sets of parameters
_training = threading.Lock()


def cache_folder() -> Path:
    return Path(os.environ.get("PYXL_RO_CACHE") or platformdirs.user_cache_dir("pyxl-ro", appauthor=False)) / "networks"


def estimate_by_learning(moves: Moves, method: str, paths: int | None, report: Report) -> Estimation:
    count = len(moves.before)
    if count > MOST_MOVES:
        raise InputError(f"{method} takes at most {MOST_MOVES:,} moves, not {count:,}; resample, or use method=mcmc")
    model = trained(method, count, moves.per_year, paths or (1200 if method == "garch" else 16_000), report)
    sensors, traits = _inputs(method, moves.changes[None])
    traits = (traits - model["centre"]) / model["spread"]
    network = _network(method, sensors.shape[1], traits.shape[1])
    for number, weight in enumerate(network.weights):
        weight[...] = model[f"weight{number}"]
    means, logs = np.split(network(sensors, np.clip(traits, -_FOREIGN, _FOREIGN))[0][0].astype(float), 2)
    # The held-out paths' errors, in the network's own deviations, set the middle and the ends.
    points = (means + np.exp(logs) * model["scores"]) * model["target_spread"] + model["target_centre"]
    errors = np.exp(logs) * model["target_spread"]
    points[:, 1] = np.clip(points[:, 1], *np.log(ranges.kappa_range(moves.per_year)))
    points[:, 4] = np.clip(points[:, 4], *ranges.RHO)
    units, estimates = _units(moves.changes[None], moves.per_year)[0], {}
    for k, name in enumerate(ranges.PARAMETERS):
        low, middle, high = points[:, k].tolist()
        found = Estimate(middle, float(errors[k]), low, high)
        estimates[name] = found if name == "rho" else found.exp().times(float(units[k]))
    foreign = method != "garch" and bool(abs(traits).max() > _FOREIGN)
    return Estimation(METHODS[method], estimates, caution="the series is unlike the paths trained on" * foreign)


def trained(method: str, moves: int, per_year: float, paths: int, report: Report) -> dict[str, Array]:
    path = cache_folder() / f"v{FORMAT}-{method}-{moves}-{per_year:g}-{paths}.npz"
    with _training:
        with (
            suppress(OSError, ValueError, EOFError, zipfile.BadZipFile),
            np.load(io.BytesIO(path.read_bytes())) as file,
        ):
            return dict(file)
        model, content = _train(method, moves, per_year, paths, report), io.BytesIO()
        np.savez(content, **model)
        with suppress(InputError):  # with nowhere to keep it, it is trained again next time
            write_atomically({path: content.getvalue()})
        return model


def _inputs(method: str, returns: Floats) -> tuple[Array, Array]:
    standard = features.standardised(returns)
    if method == "garch":
        return np.zeros((len(returns), 0), np.float32), garch.garch_features(standard).astype(np.float32)
    return features.sensors(standard).astype(np.float32), features.features(standard).astype(np.float32)


def _units(returns: Floats, per_year: float) -> Floats:
    """What each parameter is measured in, so that one network serves prices of any volatility."""
    variance = returns.var(axis=1, keepdims=True) * per_year
    return np.asarray(variance ** np.array([1, 0, 1, 0.5, 0]))


def _network(method: str, sensors: int, traits: int) -> networks.Network:
    shape: Any = sensors, traits, 2 * _OUTPUTS, np.random.default_rng(0)
    if method.startswith("deeponet"):
        return networks.DeepONet(*shape, stacked=method == "deeponet-stacked")  # type: ignore[misc]
    return networks.Perceptron(*shape)


def _examples(method: str, moves: int, per_year: float, paths: int, report: Report) -> list[Array]:
    # Paths that share parameters are much cheaper to simulate, but a GARCH fit costs more than its path.
    pairs, examples = 1 if method == "garch" else 4, []
    hestons = list(enumerate(ranges.random_hestons(per_year, math.ceil(paths / (2 * pairs)), seed=0)))
    for first in range(0, len(hestons), _AT_ONCE):
        report("Simulating paths to train on, once for this length", first / len(hestons))
        drawn = [ranges.simulate(heston, moves, per_year, pairs, seed) for seed, heston in hestons[first:][:_AT_ONCE]]
        returns = np.vstack([each.returns for each in drawn])
        targets = np.vstack([each.truth for each in drawn]) / _units(returns, per_year)
        targets[:, 0] = np.maximum(targets[:, 0], _LEAST_V0)
        targets[:, :4] = np.log(targets[:, :4])
        examples.append((*_inputs(method, returns), targets.astype(np.float32)))
    return [np.concatenate(part) for part in zip(*examples, strict=True)]


def _train(method: str, moves: int, per_year: float, paths: int, report: Report) -> dict[str, Array]:
    sensors, traits, targets = _examples(method, moves, per_year, paths, report)
    model = {"centre": traits.mean(axis=0), "spread": traits.std(axis=0) + 1e-6}
    model |= {"target_centre": targets.mean(axis=0), "target_spread": targets.std(axis=0)}
    traits = np.clip((traits - model["centre"]) / model["spread"], -_FOREIGN, _FOREIGN)
    targets = (targets - model["target_centre"]) / model["target_spread"]
    # Cut between sets of parameters, so that no held-out path has a twin in training.
    cut = len(targets) * 3 // 4 // 8 * 8
    training, held_out = (
        [part[rows] for part in (sensors, traits, targets)] for rows in (slice(cut), slice(cut, None))
    )
    network = _network(method, sensors.shape[1], traits.shape[1])
    random, steps = np.random.default_rng(1), max(600, min(paths // 4, 8000))
    networks.train(network, training, held_out, steps, random, lambda share: report("Training the network", share))
    means, logs = np.split(network(*held_out[:2])[0], 2, axis=1)
    model["scores"] = np.quantile((held_out[2] - means) / np.exp(logs), [TAILS[0], 0.5, TAILS[1]], axis=0)
    return model | {f"weight{number}": weight for number, weight in enumerate(network.weights)}
