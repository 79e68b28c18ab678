"""The settings of the Data functions, which the command line, Python and Import Series share."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from pyxl_ro.compute.coercion import parse_numeral, to_text
from pyxl_ro.data.dates import ORDERS
from pyxl_ro.data.reading import Reading
from pyxl_ro.errors import ArgumentError
from pyxl_ro.functions.grid import Grid
from pyxl_ro.functions.settings import Settings

if TYPE_CHECKING:
    from pyxl_ro.calibration.calibrating import Choices

READING = (
    *("column", "rows", "from", "to", "dates", "decimal"),
    *("frequency", "resample", "aggregate", "duplicates", "nonpositive"),
)
FILE = ("sheet", "encoding")
NEWAVE = ("level", "weights")
TESTING = ("scale", "threshold", "index", "index_kind")
ESTIMATING = ("method", "sizes", "drift", "draws", "paths", "seed", "market", "beta", "market_premium", "rate")
FITTING = ("rank", "distributions", "shift", "resamples", "decimal")


class DataSettings(Settings):
    @classmethod
    def of(cls, given: Mapping[str, Any], known: Sequence[str]) -> DataSettings:
        settings = cls(Grid(len(given), 2, [cell for key in given for cell in (key, None)]), known)
        settings._values = {
            key.strip().lower(): value if isinstance(value, float) else str(value).strip()
            for key, value in given.items()
            if value is not None
        }
        return settings

    @classmethod
    def typed(cls, text: str, known: Sequence[str], chosen: Mapping[str, str]) -> DataSettings:
        """From text as a function takes it, and then any answers to questions."""
        return cls.of(cls(Grid(1, 1, [text]), known)._values | dict(chosen), known)

    def __contains__(self, key: str) -> bool:
        return bool(self.text(key))

    def text(self, key: str, default: str = "") -> str:
        return to_text(self._values.get(key, default))

    def option(self, key: str, options: Sequence[str]) -> str:
        """Blank if it is not given."""
        return self.choice(key, options) if key in self else ""

    def optional_number(self, key: str, least: float, most: float) -> float | None:
        return self.number(key, 0.0, least, most) if key in self else None

    def reading(self) -> Reading:
        return Reading(
            start=self.text("from"),
            end=self.text("to"),
            dates=self.option("dates", ORDERS),
            decimal=self.option("decimal", ("point", "comma")),
            aggregate=self.option("aggregate", ("last", "mean")),
            duplicates=self.option("duplicates", ("first", "last", "mean")),
            nonpositive=self.option("nonpositive", ("keep", "drop")),
            **{key: self.text(key) for key in ("column", "sheet", "rows", "encoding", "frequency", "resample")},
        )

    def reading_beside(self, key: str, same_table: bool) -> Reading:
        """For an index or a market, which is read whole and at its own frequency."""
        own = self.reading()
        if same_table:
            return replace(own, column=self.text(key), resample="", nonpositive="")
        return Reading(self.text(key), dates=own.dates, decimal=own.decimal)

    def weights(self) -> list[float]:
        numbers = [parse_numeral(part) for part in re.split(r",? +", self.text("weights")) if part]
        if None in numbers:
            raise ArgumentError("weights", self.text("weights"), "numbers with spaces between, such as 0.2 0.5 0.3")
        return [number or 0.0 for number in numbers]

    def choices(self, process: str) -> Choices:
        from pyxl_ro.calibration.calibrating import MODELS, Choices

        model, default = re.sub(r"[-+_ ]*jumps?$", "+jumps", process.strip().lower()) or "auto", Choices()
        model = "gbm+jumps" if model == "+jumps" else model
        if model not in MODELS:
            raise ArgumentError("process", process, "one of " + ", ".join(MODELS))
        return Choices(
            model,
            self.text("method").lower(),
            self.option("scale", ("log", "level")) != "level",
            self.number("threshold", default.threshold, 2, 10),
            self.option("sizes", ("normal", "fixed")) == "fixed",
            self.option("drift", ("history", "none")) != "none",
            self.whole("draws", default.draws, 300, 1_000_000),
            self.whole("paths", 0, 400, 500_000) if "paths" in self else None,
            self.whole("seed", default.seed, 0, 2**53),
            self.optional_number("beta", -10, 10),
            self.optional_number("market_premium", -0.5, 0.5),
            self.optional_number("rate", -0.5, 0.99),
        )
