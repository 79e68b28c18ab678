"""One step of a price process. Its twins are `cpu/path_blocks.py` and `kernels/paths.cl`."""

import math
from collections.abc import Sequence
from enum import IntEnum, auto

from pyxl_ro.compute.scalar import normal_inverse


class Dynamics(IntEnum):
    LOG = 0  # the state is the log of the price: GBM, or mean reversion in logs
    LEVEL = auto()
    QUADRATIC_EXPONENTIAL = auto()
    FULL_TRUNCATION = auto()
    PARTIAL_TRUNCATION = auto()
    REFLECTION = auto()


# A process is a row of these numbers, already scaled to one step. Without variance or jumps, the state moves to
# KEEP * state + SHIFT + SHOCK * normal.
FIELDS = [
    "DYNAMICS",
    "START",
    "KEEP",
    "SHIFT",
    "SHOCK",
    "V0",
    "KAPPA",
    "THETA",
    "XI",
    "RHO",
    "DT",
    "RATE",
    "MEAN",
    "SD",
    "RATE2",
    "MEAN2",
    "ADDITIVE",
    "LOWEST",
    "HIGHEST",
]
DYNAMICS, START, KEEP, SHIFT, SHOCK, V0, KAPPA, THETA, XI, RHO, DT = range(11)
RATE, MEAN, SD, RATE2, MEAN2, ADDITIVE, LOWEST, HIGHEST = range(11, len(FIELDS))
MOST_PROCESSES = 16
_LEVEL, _QE, _FULL, _REFLECTION = 1, 2, 3, 5


def heston_step(row: Sequence[float], variance: float, z: float, u: float) -> tuple[float, float]:
    """The move in the log price, apart from its drift, and the next variance."""
    kappa, theta, xi, rho, dt = row[KAPPA], row[THETA], row[XI], row[RHO], row[DT]
    if row[DYNAMICS] != _QE:
        used, zv = max(variance, 0.0), normal_inverse(u)
        root = math.sqrt(used * dt)
        later = variance + kappa * (theta - (used if row[DYNAMICS] == _FULL else variance)) * dt + xi * root * zv
        move = root * (rho * zv + math.sqrt(1.0 - rho * rho) * z) - 0.5 * used * dt
        return move, abs(later) if row[DYNAMICS] == _REFLECTION else later
    # Andersen's (2008) scheme, with the correction that makes the price a martingale.
    gone = -math.expm1(-kappa * dt)
    mean = variance + (theta - variance) * gone
    psi = xi * xi * gone / kappa * (variance * (1.0 - gone) + 0.5 * theta * gone) / (mean * mean)
    half = 0.5 * dt * (1.0 - rho * rho)
    weight = 0.5 * dt * (kappa * rho / xi - 0.5) + rho / xi
    tilt = weight + 0.5 * half
    if psi <= 1.5:
        square = 2.0 / psi - 1.0 + math.sqrt(2.0 / psi * (2.0 / psi - 1.0))
        scale = mean / (1.0 + square)
        later = scale * (math.sqrt(square) + normal_inverse(u)) ** 2
        correction = tilt * square * scale / (1.0 - 2.0 * tilt * scale) - 0.5 * math.log1p(-2.0 * tilt * scale)
    else:
        alive = 2.0 / (psi + 1.0)
        later = max(0.0, math.log(alive / (1.0 - u))) * mean / alive
        correction = math.log1p(alive * tilt * mean / (alive - tilt * mean))
    return weight * later - correction - 0.5 * half * variance + math.sqrt(half * (variance + later)) * z, later


def jump_count(rate: float, u: float) -> float:
    count, mass = 0.0, math.exp(-rate)
    total = mass
    while total < u and mass > 1e-12:
        count += 1.0
        mass *= rate / count
        total += mass
    return count


def step(row: Sequence[float], state: float, variance: float, z: float, u: Sequence[float]) -> tuple[float, float]:
    """`u` is four uniforms: for the variance, each kind of jump, and the jumps' size."""
    move = row[SHOCK] * z
    if row[DYNAMICS] >= _QE:
        move, variance = heston_step(row, variance, z, u[0])
    return jumped(row, row[KEEP] * state + row[SHIFT] + move, u), variance


def jumped(row: Sequence[float], state: float, u: Sequence[float]) -> float:
    count, others = jump_count(row[RATE], u[1]), jump_count(row[RATE2], u[2])
    if count == 0.0 and others == 0.0:
        return state
    jump = count * row[MEAN] + others * row[MEAN2] + math.sqrt(count) * row[SD] * normal_inverse(u[3])
    return math.log(max(math.exp(state) + jump, 1e-30)) if row[ADDITIVE] else state + jump


def observed(row: Sequence[float], state: float, season: float) -> float:
    return min(max(season * (state if row[DYNAMICS] == _LEVEL else math.exp(state)), row[LOWEST]), row[HIGHEST])
