"""Messages and small forms."""

from __future__ import annotations

from typing import Any, Sequence

from addin.calc.office import service

_WIDTH, _OK, _CANCEL = 250, 1, 2


class _Form:
    def __init__(self, title: str) -> None:
        self.model, self._top = service("awt.UnoControlDialogModel"), 8
        self.model.Title, self.model.Width = title, _WIDTH

    def add(self, kind: str, height: int, gap: int = 0, **values: Any) -> Any:
        control = self.model.createInstance(f"com.sun.star.awt.UnoControl{kind}Model")
        placed = {"PositionX": 8, "PositionY": self._top, "Width": _WIDTH - 16, "Height": height, **values}
        for name, value in placed.items():
            setattr(control, name, value)
        self.model.insertByName(f"control{len(self.model.ElementNames)}", control)
        self._top += height + gap
        return control

    def accepted(self, window: Any) -> bool:
        for place, (label, kind) in enumerate((("OK", _OK), ("Cancel", _CANCEL))):
            left = _WIDTH - 114 + 56 * place
            self.add(
                "Button", 14, -14, Label=label, PushButtonType=kind, DefaultButton=kind == _OK, PositionX=left, Width=50
            )
        self.model.Height = self._top + 22
        dialog = service("awt.UnoControlDialog")
        dialog.setModel(self.model)
        dialog.createPeer(service("awt.Toolkit"), window)
        try:
            return bool(dialog.execute() == _OK)
        finally:
            dialog.dispose()


def tell(window: Any, text: str) -> None:
    box = service("awt.Toolkit").createMessageBox(window, "infobox", 1, "pyxl-ro", text)
    box.execute()
    box.dispose()


def ask(window: Any, title: str, fields: Sequence[tuple[str, str]]) -> list[str] | None:
    form, edits = _Form(title), []
    for label, default in fields:
        form.add("FixedText", 10, Label=label)
        edits.append(form.add("Edit", 13, 6, Text=default))
    return [edit.Text for edit in edits] if form.accepted(window) else None


def pick_file(title: str) -> str | None:
    """Its URL."""
    picker = service("ui.dialogs.FilePicker")
    picker.setTitle(title)
    return str(picker.getSelectedFiles()[0]) if picker.execute() == _OK else None


def choose(window: Any, title: str, options: Sequence[str]) -> int | None:
    form = _Form(title)
    choices = form.add("ListBox", 11 * len(options) + 8, 8, StringItemList=tuple(options), SelectedItems=(0,))
    return int(choices.SelectedItems[0]) if form.accepted(window) and choices.SelectedItems else None
