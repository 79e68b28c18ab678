"""Draws the buttons' icons: python addin/icons/draw.py"""

import math
from pathlib import Path
from typing import Any

from PIL import Image, ImageDraw

from pyxl_ro.hosts.common.commands import COMMANDS
from pyxl_ro.report.presentation import AMBER, GREY, RED, TEAL

_SIZE, _SHRINK = 320, 10  # drawn large and shrunk, for smooth edges
WHITE = "#FFFFFF"


def series(pen: Any) -> None:
    pen.line([(30, 230), (100, 110), (170, 190), (290, 50)], TEAL, 30, "curve")
    pen.rectangle((10, 270, 310, 289), GREY)


def fit(pen: Any) -> None:
    for left, top in ((25, 210), (95, 100), (165, 80), (235, 200)):
        pen.rectangle((left, top, left + 59, 289), TEAL)
    pen.line([(x, 275 - 240 * math.exp(-(((x - 160) / 88) ** 2))) for x in range(10, 311, 4)], AMBER, 24, "curve")


def distribution(pen: Any) -> None:
    pen.polygon([(x, 275 - 235 * math.exp(-(((x - 160) / 72) ** 2))) for x in range(10, 311)], TEAL)
    pen.rectangle((10, 270, 310, 289), GREY)


def output(pen: Any) -> None:
    for radius, colour in ((145, TEAL), (105, WHITE), (72, TEAL), (36, AMBER)):
        pen.ellipse((160 - radius, 160 - radius, 160 + radius, 160 + radius), colour)


def settings(pen: Any) -> None:
    for y, x in ((70, 100), (160, 220), (250, 140)):
        pen.rectangle((20, y - 10, 300, y + 9), GREY)
        pen.ellipse((x - 38, y - 38, x + 38, y + 38), TEAL)


def simulate(pen: Any) -> None:
    pen.polygon([(60, 20), (295, 160), (60, 300)], TEAL)


def stop(pen: Any) -> None:
    pen.rounded_rectangle((50, 50, 269, 269), 24, RED)


def report(pen: Any) -> None:
    pen.rounded_rectangle((40, 10, 279, 309), 18, WHITE, GREY, 20)
    for left, top, colour in ((80, 190, AMBER), (140, 90, TEAL), (200, 140, TEAL)):
        pen.rectangle((left, top, left + 39, 259), colour)


def portfolio(pen: Any) -> None:
    for start, end, colour in ((-90, 80, TEAL), (90, 190, AMBER), (200, 260, GREY)):
        pen.pieslice((15, 15, 305, 305), start, end, colour)


def solve(pen: Any) -> None:
    pen.line([(x, 90 + (x - 160) ** 2 / 100) for x in range(20, 301, 4)], TEAL, 30, "curve")
    pen.ellipse((110, 35, 210, 135), AMBER)


def templates(pen: Any) -> None:
    for k, colour in enumerate((TEAL, GREY, GREY, AMBER)):
        left, top = 30 + 140 * (k % 2), 30 + 140 * (k // 2)
        pen.rounded_rectangle((left, top, left + 119, top + 119), 16, colour)


def explain(pen: Any) -> None:
    pen.polygon([(160, 15), (312, 289), (8, 289)], AMBER)
    pen.rectangle((145, 110, 174, 209), WHITE)
    pen.rectangle((145, 230, 174, 259), WHITE)


def status(pen: Any) -> None:
    pen.ellipse((15, 15, 305, 305), TEAL)
    pen.rectangle((140, 70, 179, 109), WHITE)
    pen.rectangle((140, 130, 179, 249), WHITE)


if __name__ == "__main__":
    for icon in (globals()[name] for name in COMMANDS):
        image = Image.new("RGBA", (_SIZE, _SIZE))
        icon(ImageDraw.Draw(image))
        image.reduce(_SHRINK).save(Path(__file__).with_name(f"{icon.__name__}.png"), optimize=True)
