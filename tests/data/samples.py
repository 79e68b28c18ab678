"""Made-up histories and NEWAVE files."""

import json
import math
from datetime import date

import numpy as np

MONTHS = [date(2018 + k // 12, k % 12 + 1, 1) for k in range(36)]
PRICES = np.round(1000 * np.exp(np.cumsum(np.random.default_rng(4).normal(0, 0.05, 36))), 2).tolist()
VOLATILITY = float(np.diff(np.log(PRICES)).std(ddof=1) * math.sqrt(12))
# Where each of NEWAVE's layouts ends its first cost, and each cost's width.
LAYOUTS = {"levels 27": (23, 9), "levels 29": (25, 11), "mean 28": (17, 10), "mean 29": (20, 11)}


def brazilian(number):
    return f"{number:,.2f}".translate(str.maketrans(",.", ".,"))


def costs_of(levels, years=2, series=4):
    """Shape (series, levels, months). The study starts in April."""
    costs = np.round(np.random.default_rng(1).uniform(0, 9000, (series, levels, 12 * years)), 2)
    costs[:, :, :3] = costs[0, :, 3] = 0
    return costs


def newave_text(costs, layout):
    first, width = LAYOUTS[layout]
    by_level = layout.startswith("levels")

    def row(label, figures):
        return label.ljust(first - width) + "".join(f"{figure:{width}.2f}" for figure in (*figures, np.mean(figures)))

    lines = ["  PMO inventado", "     CUSTO MARGINAL DE DEMANDA ($/MWh)".ljust(59) + "SUBMERCADO:SUL", ""]
    for year in range(costs.shape[2] // 12):
        block = costs[:, :, 12 * year : 12 * year + 12]
        heading = ("        PAT" * by_level).ljust(first - width) + "".join(f"{m:{width}}" for m in range(1, 13))
        lines += [f"     ANO: {2030 + year}", heading + "     MEDIA "]
        for number, levels in enumerate(block, 1):
            for level, figures in enumerate(levels, 1):
                lines.append(row(f"{number if level == 1 else '':6}" + f"{level:5}" * by_level, figures))
        lines += [row("  MEDIA", block.mean(axis=(0, 1))), row("  MAX", block.max(axis=(0, 1))), ""]
    return "\n".join(lines)


def write_downloads(folder):
    """For the hosts: a history with two columns, one headed by a formula; scenarios; and what to expect of them."""
    rows = (
        f"{day:%d/%m/%Y};R$ {brazilian(price)};{k % 5},5"
        for k, (day, price) in enumerate(zip(MONTHS, PRICES, strict=True))
    )
    (folder / "preços.csv").write_bytes("\r\n".join(["Mês;=1+1;Outro", *rows]).encode("cp1252"))
    (folder / "cmarg.out").write_text(newave_text(costs_of(3), "levels 29"))
    expected = {"prices": PRICES, "volatility": VOLATILITY, "costs": costs_of(3)[:, 1, 3:].tolist()}
    (folder / "downloads.json").write_text(json.dumps(expected))
