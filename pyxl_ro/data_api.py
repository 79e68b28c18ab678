"""The Python interface to price histories. Settings are those of the Data functions; write `from` as `from_`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pyxl_ro.calibration import calibrating
from pyxl_ro.calibration.calibrating import Calibration
from pyxl_ro.calibration.fitting import Fit
from pyxl_ro.calibration.identification import Identification
from pyxl_ro.calibration.progress import Report, silent
from pyxl_ro.data.newave import Scenarios
from pyxl_ro.data.series import Series
from pyxl_ro.errors import InputError
from pyxl_ro.functions import data, data_files
from pyxl_ro.functions.data_files import FilePath
from pyxl_ro.functions.data_settings import ESTIMATING, FILE, FITTING, NEWAVE, READING, TESTING, DataSettings
from pyxl_ro.risk.sample import Sample


def _settings(given: Mapping[str, Any], *known: str) -> DataSettings:
    return DataSettings.of({key.rstrip("_"): value for key, value in given.items()}, known)


def read_series(path: FilePath, **settings: Any) -> Series:
    """A history's `dates`, `values`, `frequency`, `summary` and `notes`."""
    return data_files.history_in(path, _settings(settings, *READING, *FILE), None, None).series()


def read_scenarios(path: FilePath, level: int | str | None = None, weights: Sequence[float] = ()) -> Scenarios:
    """NEWAVE's marginal costs: `values` has a row for each scenario and a column for each of `months`."""
    settings = _settings({"level": level, "weights": " ".join(map(str, weights))}, *NEWAVE)
    return data_files.scenarios_in(data_files.content_of(path), settings)


def identify(path: FilePath, *, index_file: FilePath | None = None, **settings: Any) -> Identification:
    """The recommended `process`, the `reason`, and the `tests`."""
    given = _settings(settings, *READING, *FILE, *TESTING)
    return data.identification_of(data_files.history_in(path, given, index_file, None))


def calibrate(
    path: FilePath,
    process: str = "auto",
    *,
    index_file: FilePath | None = None,
    market_file: FilePath | None = None,
    progress: Report = silent,
    **settings: Any,
) -> Calibration:
    """The process as `text`, with its `estimates` per year, its `notes`, and the `series` that was read."""
    given = _settings(settings, *READING, *FILE, *TESTING, *ESTIMATING)
    choices, history = given.choices(process), data_files.history_in(path, given, index_file, market_file)
    return calibrating.calibrate(history.series(), choices, history.market(), progress)


def fit(values: Any, **settings: Any) -> list[Fit]:
    """Distributions for a sample, best first. NaNs are left out."""
    try:
        sample = np.asarray(values, float).ravel()
    except (TypeError, ValueError):
        raise InputError("values must be a sequence of numbers") from None
    if np.isinf(sample).any():
        raise InputError(f"item {np.isinf(sample).argmax() + 1} of values is infinite; remove it")
    return data.fits_of(Sample(sample), _settings(settings, *FITTING[:-1]))
