"""`path_steps.step` on a block of paths at once, without branches, so that its loops vectorise.

`block` holds, a BLOCK each: the states, the variances, the shocks, four uniforms, and room to work.
"""

import math

import numpy as np

from pyxl_ro.compute import path_steps
from pyxl_ro.compute.cpu import vector_math
from pyxl_ro.compute.cpu.jit import BLOCK, Lanes, compile_plain, prefer_wide_vectors, routine
from pyxl_ro.compute.cpu.vector_math import choose
from pyxl_ro.compute.path_steps import (
    DT,
    DYNAMICS,
    HIGHEST,
    KAPPA,
    KEEP,
    LOWEST,
    RATE,
    RATE2,
    RHO,
    SHIFT,
    SHOCK,
    THETA,
    XI,
    Dynamics,
)

STATE, VARIANCE, Z, U, U_JUMPS, U_OTHERS, U_SIZE, WORK = (k * BLOCK for k in range(8))
SIZE = 8 * BLOCK
_LEVEL, _QE, _FULL = int(Dynamics.LEVEL), int(Dynamics.QUADRATIC_EXPONENTIAL), int(Dynamics.FULL_TRUNCATION)
_REFLECTION = int(Dynamics.REFLECTION)

compile_plain(path_steps.jump_count, path_steps.jumped, path_steps.heston_step)


@routine
def step(block: Lanes, row: Lanes) -> None:
    prefer_wide_vectors()
    if row[DYNAMICS] >= _QE:
        for lane in range(BLOCK):
            block[WORK + lane] = vector_math.normal_inverse(block[U + lane])
        if row[DYNAMICS] == _QE:
            _quadratic_exponential(block, row)
        else:
            _euler(block, row)
    keep, shift, shock = row[KEEP], row[SHIFT], 1.0 if row[DYNAMICS] >= _QE else row[SHOCK]
    for lane in range(BLOCK):
        block[STATE + lane] = keep * block[STATE + lane] + shift + shock * block[Z + lane]
    calm, calm2 = math.exp(-row[RATE]), math.exp(-row[RATE2])
    for lane in range(BLOCK if row[RATE] > 0.0 or row[RATE2] > 0.0 else 0):
        if block[U_JUMPS + lane] > calm or block[U_OTHERS + lane] > calm2:
            u = 0.5, block[U_JUMPS + lane], block[U_OTHERS + lane], block[U_SIZE + lane]
            block[STATE + lane] = path_steps.jumped(row, block[STATE + lane], u)


@routine
def _euler(block: Lanes, row: Lanes) -> None:
    """Like `_quadratic_exponential`, it turns the shocks into moves."""
    kappa, theta, xi, rho, dt, dynamics = row[KAPPA], row[THETA], row[XI], row[RHO], row[DT], row[DYNAMICS]
    free = math.sqrt(1.0 - rho * rho)
    for lane in range(BLOCK):
        variance, zv = block[VARIANCE + lane], block[WORK + lane]
        used = choose(variance > 0.0, variance, 0.0)
        root = np.sqrt(used * dt)
        later = variance + kappa * (theta - choose(dynamics == _FULL, used, variance)) * dt + xi * root * zv
        block[Z + lane] = root * (rho * zv + free * block[Z + lane]) - 0.5 * used * dt
        block[VARIANCE + lane] = choose(dynamics == _REFLECTION, abs(later), later)


@routine
def _quadratic_exponential(block: Lanes, row: Lanes) -> None:
    """The quadratic branch for every lane; then the few near zero variance are done again, one by one."""
    prefer_wide_vectors()
    kappa, theta, xi, rho, dt = row[KAPPA], row[THETA], row[XI], row[RHO], row[DT]
    gone, half = -math.expm1(-kappa * dt), 0.5 * dt * (1.0 - rho * rho)
    weight = 0.5 * dt * (kappa * rho / xi - 0.5) + rho / xi
    tilt, spread = weight + 0.5 * half, xi * xi * gone / kappa
    for lane in range(BLOCK):
        variance = block[VARIANCE + lane]
        mean = variance + (theta - variance) * gone
        inverse = 2.0 * mean * mean / (spread * (variance * (1.0 - gone) + 0.5 * theta * gone))  # 2 / psi
        square = inverse - 1.0 + np.sqrt(inverse * (inverse - 1.0))
        scale = mean / (1.0 + square)
        later, rest = scale * (np.sqrt(square) + block[WORK + lane]) ** 2, 1.0 - 2.0 * tilt * scale
        correction = tilt * square * scale / rest - 0.5 * vector_math.log(rest)
        move = (
            weight * later - correction - 0.5 * half * variance + np.sqrt(half * (variance + later)) * block[Z + lane]
        )
        quadratic = inverse >= 2.0 / 1.5
        block[Z + lane], block[VARIANCE + lane] = (
            choose(quadratic, move, block[Z + lane]),
            choose(quadratic, later, variance),
        )
        block[WORK + lane] = quadratic
    for lane in range(BLOCK):
        if not block[WORK + lane]:
            block[Z + lane], block[VARIANCE + lane] = path_steps.heston_step(
                row, block[VARIANCE + lane], block[Z + lane], block[U + lane]
            )


@routine
def observe(block: Lanes, row: Lanes, season: float) -> None:
    """Leaves the prices in the room to work."""
    prefer_wide_vectors()
    in_levels, lowest, highest = row[DYNAMICS] == _LEVEL, row[LOWEST], row[HIGHEST]
    for lane in range(BLOCK):
        price = season * choose(in_levels, block[STATE + lane], vector_math.exp(block[STATE + lane]))
        block[WORK + lane] = choose(price < lowest, lowest, choose(price > highest, highest, price))
