"""A price history with its index and its market, whether from ranges or from files."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from functools import partial

from pyxl_ro.compute.coercion import to_text
from pyxl_ro.compute.values import NA, CellError
from pyxl_ro.data.files import cell_label
from pyxl_ro.data.history import read_series
from pyxl_ro.data.layout import Layout, find_layout
from pyxl_ro.data.reading import Reading
from pyxl_ro.data.series import Series
from pyxl_ro.data.table import Cell, Table, squared
from pyxl_ro.errors import InputError
from pyxl_ro.functions.arguments import sound
from pyxl_ro.functions.data_settings import DataSettings
from pyxl_ro.functions.grid import Grid


def layout_of_range(grid: Grid, argument: str) -> Layout:
    """#N/A is a missing price, as in a chart. Any other error is passed on."""

    def cell(value: object) -> Cell:
        if value is None or (isinstance(value, CellError) and value.code == NA.code):
            return None
        return value if isinstance(value, float) else to_text(sound(value))

    rows = squared([cell(value) for value in row] for row in grid.rows())
    corner = re.fullmatch(r"(.*!)([A-Z]+\d+):[A-Z]+\d+", grid.origin)
    if not corner:
        return find_layout(Table(rows, lambda row, column: f"row {row + 1} of {argument}"))
    from xlsxwriter.utility import xl_cell_to_rowcol

    top, left = xl_cell_to_rowcol(corner[2])
    return find_layout(Table(rows, partial(cell_label, corner[1], top + 1, left + 1)))


@dataclass(frozen=True)
class History:
    prices: Layout
    settings: DataSettings
    # Without a table of its own, each may be a column of the prices' table, named by its setting.
    index_table: Layout | None = None
    market_table: Layout | None = None

    def series(self) -> Series:
        return self._real(self._priced(), self.settings.reading())

    def every_series(self) -> list[Series]:
        prices, reading = self._priced(), self.settings.reading()
        return [self._real(prices, replace(reading, column=name)) for name in prices.columns]

    def market(self) -> Series | None:
        found = self._beside("market", self.market_table)
        if found and found.dates and (self.index_table or "index" in self.settings) and (own := self.series().dates):
            # The index need cover only the prices' dates.
            found = found.at([k for k, date in enumerate(found.dates) if own[0] <= date <= own[-1]])
        if found and len(found.values) < 2:
            raise InputError("the market's history does not overlap the prices'; give one that does")
        return found and self._deflated(found)

    def _priced(self) -> Layout:
        """Less the columns that are not prices."""
        tables = {"index": self.index_table, "market": self.market_table}
        keys = [key for key, table in tables.items() if key in self.settings and table is None]
        taken = [self.prices.column_named(self.settings.text(key), key) for key in keys]
        columns = {name: column for name, column in self.prices.columns.items() if name not in taken}
        if not columns:
            raise InputError(f"besides {' and '.join(taken)} there is no column of prices; include one")
        return replace(self.prices, columns=columns) if "column" not in self.settings else self.prices

    def _beside(self, key: str, table: Layout | None) -> Series | None:
        if table is None and key not in self.settings:
            return None
        reading = self.settings.reading_beside(key, same_table=table is None)
        if table and table.dates is None:
            reading = replace(reading, frequency=self.settings.text("frequency"))
        return read_series(table or self.prices, reading, key)

    def _real(self, layout: Layout, reading: Reading) -> Series:
        return self._deflated(read_series(layout, reading))

    def _deflated(self, series: Series) -> Series:
        from pyxl_ro.calibration import related

        index, kind = self._beside("index", self.index_table), self.settings.option("index_kind", related.INDEX_KINDS)
        if kind and not index:
            raise InputError("index_kind is set, but there is no index; give one, or remove the setting")
        return related.deflated(series, index, kind) if index else series
