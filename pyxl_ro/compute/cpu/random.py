"""Fills a block with uniform draws, as `sampling.Draws.uniforms` defines them."""

from typing import Any

import numpy as np

from pyxl_ro.compute import sampling
from pyxl_ro.compute.cpu.jit import (
    BLOCK,
    Lanes,
    bits_of,
    compile_plain,
    double_of,
    inlined,
    prefer_wide_vectors,
    routine,
)
from pyxl_ro.compute.cpu.vector_math import choose
from pyxl_ro.compute.sampling import BELOW_ONE, DIRECTIONS_AT, KEYS_AT, Sampling, philox, shuffle

compile_plain(philox, sampling.displace, shuffle, sampling.scramble, sampling.reverse_bits, forceinline=True)

_LATIN_HYPERCUBE, _SOBOL = Sampling.LATIN_HYPERCUBE.code, Sampling.SOBOL.code


@inlined
def fraction(high: Any, low: Any) -> float:
    """52 random bits as the middle of their interval in (0, 1)."""
    return double_of(np.int64(high << np.uint64(20) | low >> np.uint64(12)) | 1023 << 52) - BELOW_ONE


@inlined
def exact(whole: Any) -> float:
    """A small integer as a double, by a route that vectorises on every processor."""
    return double_of(np.int64(whole) | 0x433 << 52) - 2.0**52


@routine
def fill_uniforms(target: Lanes, spare: Lanes, stream: Any, first: int, draws: Any) -> None:
    """`draws` is (sampling code, iterations, grid rows, grid columns, key, key)."""
    prefer_wide_vectors()
    low, high, key0, key1 = np.uint64(stream[0]), np.uint64(stream[1]), draws[4], draws[5]
    for lane in range(BLOCK):
        words = philox(np.uint64(first + lane), np.uint64(0), low, high, key0, key1)
        target[lane] = fraction(words[0], words[1])
    if draws[0] == _LATIN_HYPERCUBE:
        _stratify(target, spare, stream, first, draws)
    elif draws[0] == _SOBOL:
        _place_on_sobol_points(target, spare, stream, first)


@routine
def _stratify(target: Lanes, strata: Lanes, stream: Any, first: int, draws: Any) -> None:
    prefer_wide_vectors()
    count, rows, columns = float(draws[1]), np.uint64(draws[2]), np.uint64(draws[3])
    k0, k1 = np.uint64(stream[KEYS_AT]), np.uint64(stream[KEYS_AT + 1])
    k2, k3 = np.uint64(stream[KEYS_AT + 2]), np.uint64(stream[KEYS_AT + 3])
    width, per_column = float(columns), 1.0 / columns
    outside = 0
    for lane in range(BLOCK):
        # Lanes past the end repeat the last iteration: from outside the range, the walk below might never return.
        index = min(exact(first + lane), count - 1.0)
        row = np.floor((index + 0.5) * per_column)
        row_bits, column_bits = bits_of(row + 2.0**52), bits_of(index - row * width + 2.0**52)
        place = np.uint64(row_bits & 0xFFFFFFFF), np.uint64(column_bits & 0xFFFFFFFF)
        strata[lane] = exact(shuffle(place[0], place[1], rows, columns, k0, k1, k2, k3))
        outside += strata[lane] >= count
    if outside:
        for lane in range(BLOCK):
            while strata[lane] >= count:
                cell = np.uint64(strata[lane])
                strata[lane] = shuffle(cell // columns, cell % columns, rows, columns, k0, k1, k2, k3)
    for lane in range(BLOCK):
        draw = (strata[lane] + target[lane]) / count
        target[lane] = choose(draw < BELOW_ONE, draw, BELOW_ONE)


@routine
def _place_on_sobol_points(target: Lanes, points: Lanes, stream: Any, first: int) -> None:
    for lane in range(BLOCK):
        points[lane] = 0.0
    bit = 0
    while (first + BLOCK - 1) >> bit:
        direction = np.int64(stream[DIRECTIONS_AT + bit])
        for lane in range(BLOCK):
            points[lane] = double_of(bits_of(points[lane]) ^ (direction & -((first + lane) >> bit & 1)))
        bit += 1
    k0, k1 = np.uint64(stream[KEYS_AT]), np.uint64(stream[KEYS_AT + 1])
    for lane in range(BLOCK):
        cell = sampling.reverse_bits(sampling.scramble(np.uint64(bits_of(points[lane])), k0, k1))
        draw = (exact(cell) + target[lane]) * 2.0**-32
        target[lane] = choose(draw < BELOW_ONE, draw, BELOW_ONE)
