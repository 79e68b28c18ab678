"""Fills the ribbon's XML with the buttons."""

from itertools import groupby
from xml.sax.saxutils import quoteattr

from pyxl_ro import resources
from pyxl_ro.hosts.common.commands import COMMANDS, Command, template_label
from pyxl_ro.hosts.common.editing import DISTRIBUTIONS


def ribbon_xml() -> str:
    groups = (
        f'<group id="pyxl{group}" label="{group}">{"".join(_control(*item) for item in items)}</group>'
        for group, items in groupby(COMMANDS.items(), lambda item: item[1].group)
    )
    return (
        (resources.ADDIN / "excel" / "ribbon.xml").read_text(encoding="utf-8").replace("<!--groups-->", "".join(groups))
    )


def _control(key: str, command: Command) -> str:
    menus = {
        "distribution": {name: label for name, (label, _) in DISTRIBUTIONS.items()},
        "templates": {name: template_label(name) for name in resources.templates()},
    }
    look = (
        f'id="pyxl_{key}" label={quoteattr(command.label)} supertip={quoteattr(command.tip)} image="{key}" size="large"'
    )
    if key not in menus:
        return f'<button {look} tag="{key}" onAction="PyxlButton"/>'
    items = (
        f'<button id="pyxl_{key}_{name}" label={quoteattr(label)} tag="{key}.{name}" onAction="PyxlButton"/>'
        for name, label in menus[key].items()
    )
    return f"<menu {look}>{''.join(items)}</menu>"
