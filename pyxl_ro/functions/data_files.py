"""What a file holds: a price history, or NEWAVE's scenarios."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from pyxl_ro.data import newave
from pyxl_ro.data.history import layout_of_file
from pyxl_ro.data.layout import Layout
from pyxl_ro.data.reading import Reading
from pyxl_ro.errors import InputError
from pyxl_ro.functions.data_settings import DataSettings
from pyxl_ro.functions.histories import History

FilePath = str | Path


def content_of(path: FilePath) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Check its name, or close it elsewhere.") from None


def scenarios_in(content: bytes, settings: DataSettings) -> newave.Scenarios:
    return newave.read_scenarios(content, settings.text("level").lower(), settings.weights(), settings.text("encoding"))


def prices_in(content: bytes, reading: Reading) -> Layout:
    if newave.is_newave(content, reading.encoding):
        summary = newave.read_scenarios(content, "mean", (), reading.encoding).summary
        raise InputError(
            f"this file holds scenarios, not one history ({summary.rstrip('.')}). Use them as they are: "
            "Import Series, or pyxl-ro import, makes a table for RO_PATH"
        )
    return layout_of_file(content, reading)


def history_in(path: FilePath, settings: DataSettings, index: FilePath | None, market: FilePath | None) -> History:
    index_table, market_table = (_table_beside(file) if file else None for file in (index, market))
    return History(prices_in(content_of(path), settings.reading()), settings, index_table, market_table)


def _table_beside(path: FilePath) -> Layout:
    """Its errors name the file, since they would otherwise seem to be about the prices."""
    content, name = content_of(path), Path(path).name
    try:
        layout = prices_in(content, Reading())
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    where = layout.table.where
    return replace(layout, table=replace(layout.table, where=lambda row, column: f"{where(row, column)} of {name}"))
