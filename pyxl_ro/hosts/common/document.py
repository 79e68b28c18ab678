"""What the add-in knows of one open workbook: its stored results, and whether they still hold."""

from __future__ import annotations

from typing import Any

from pyxl_ro.hosts.common.client import Client
from pyxl_ro.hosts.common.host import Host
from pyxl_ro.wire import stored, values
from pyxl_ro.wire.stored import Record, Region


class Document:
    """Staleness is kept in memory, never in cells: a write by the add-in would empty Excel's undo list."""

    def __init__(self) -> None:
        self.loaded = False
        self.record: Record | None = None
        self.status = values.UNSIMULATED
        self.edited = False  # since the status was last worked out
        self.waiting = False  # some cell has shown #N/A for an answer that was not ready
        self.job: str | None = None
        self.report_when_done = False
        self._fresh_contents: Any = None

    def load(self, host: Host, client: Client) -> None:
        self.record, self._fresh_contents, self.status, self.loaded = None, None, values.UNSIMULATED, True
        if stored.SHEET in host.sheets():
            try:
                self.record = stored.decode([text for _, text in sorted(host.contents(stored.SHEET).items())])
            except stored.LaterFormat as error:
                self.status = str(error)
        if self.record:
            self.status = values.STALE  # should the question fail
            self.status = client.json("POST", "/v1/workbook/status", host.snapshot(), name=host.name)["status"]
            if self.status == values.FRESH:
                self._fresh_contents = self._watched(host)
        self.edited = False

    def review(self, host: Host) -> bool:
        """After an edit; returns whether the status changed. Undoing the edit makes the results fresh again."""
        before, self.edited = self.status, False
        if self._fresh_contents is not None:
            self.status = values.FRESH if self._watched(host) == self._fresh_contents else values.STALE
        return self.status != before

    def _watched(self, host: Host) -> Any:
        assert self.record is not None
        present, cells = host.sheets(), {}
        for sheet, rectangles in self.record.cells.items():
            if sheet in present:
                region = Region(rectangles)
                cells[sheet] = {place: text for place, text in host.contents(sheet).items() if region.holds(*place)}
        wanted = set(self.record.names)
        return cells, {name: text for name, text in host.names().items() if name.rpartition("!")[2].lower() in wanted}

    def statistic(self, key: str, button: str) -> Any:
        self.waiting |= not self.loaded
        if self.record is None or self.status != values.FRESH:
            return values.error("#N/A", self.status)
        missing = values.error("#N/A", f"This was added or changed after the last run. Press {button}.")
        return self.record.statistics.get(key, missing)
