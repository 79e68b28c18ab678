"""Prints our figures for Tables 15, 20, 21 and 23 of Leite (2023): python -m benchmarks.solar_study"""

import math
from dataclasses import replace

import numpy as np

from pyxl_ro.energy.billing import Household
from pyxl_ro.energy.prosumer.case import FRESH, Case
from pyxl_ro.energy.prosumer.study import Study
from pyxl_ro.energy.prosumer.worth import Worth
from pyxl_ro.stochastic.process import Gbm, Heston, Jumps, Process

JUMPS = Process(
    Gbm(0.035637 * math.sqrt(12), 0.0372, 0.0228), Jumps(0.3156, 0.1152, 0, 0.3948, -0.128, compensate="no")
)
# With the study's own premium on the fund.
CASE = Case(
    Household((360,) * 12, (4.755,) * 12, (2023, 2), 0.26, simple=True),
    size=3.4,
    cost=14926.3,
    tariff=734.65,
    model=Process(Heston(0, 10.74, 0.018, 0.2508, -0.4092, 0.0396, 0.0228)),
    rate=math.log(1.06),
    fund=Gbm(0.053865 * math.sqrt(12), 0.1566, 0.07224),
    fund_price=231.49,
    correlation=-0.0665,
    paths=50_000,
    backend="numba",
)


def main() -> None:
    flat = replace(CASE, model=Process(Gbm(0.1)), fund=None)
    for label, case in (("flat tariff", flat), ("expected tariff", replace(CASE, fund=None)), ("with the fund", CASE)):
        print("Break-even of whole, half and second half,", label, Worth(case).break_even[:, -1].round(2))
    for name, model in (("Heston", CASE.model), ("Jumps", JUMPS)):
        for wires in (0.26, 0):
            base = replace(CASE, model=model, household=replace(CASE.household, wires_share=wires))
            for label, case in (
                ("study's fund", base),
                ("consistent fund", replace(base, fund=None)),
                ("whole only", replace(base, fund=None, halves=False)),
            ):
                study = Study(case)
                savings = study.outcomes(None, FRESH, True).savings
                figures = study.value.value, savings.std(), *np.percentile(savings, [0, 25, 50, 75, 100])
                chances = {sequence: round(100 * p, 1) for sequence, p in study.sequences().items() if p}
                print(name, wires, label, [round(x) for x in figures], chances, flush=True)


if __name__ == "__main__":
    main()
