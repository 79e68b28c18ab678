"""What the networks see of a series. Each function takes a row of standardised returns for each path."""

import numpy as np

from pyxl_ro.compute.values import Floats

_MOST_SENSORS = 64
_MEMORIES = (1.5, 3, 6, 12, 25, 50, 100)  # in periods


def standardised(returns: Floats) -> Floats:
    return np.asarray((returns - returns.mean(axis=1, keepdims=True)) / returns.std(axis=1, keepdims=True))


def sensors(returns: Floats) -> Floats:
    """The returns and their sizes; in a long series, over equal blocks, which keeps the networks small."""
    starts = np.linspace(0, returns.shape[1], min(_MOST_SENSORS, returns.shape[1]), endpoint=False).astype(int)
    lengths = np.diff(starts, append=returns.shape[1])
    sums, squares = (np.add.reduceat(power, starts, axis=1) for power in (returns, returns**2))
    return np.hstack([sums / np.sqrt(lengths), np.log(squares / lengths + 0.05)])


def features(returns: Floats) -> Floats:
    """The tails' weight, and over several memories: how sizes persist, how they follow returns, and the last size."""
    from scipy.signal import lfilter

    sizes, squares = abs(returns), returns**2
    logs, mean_size = np.log(squares + 0.02), sizes.mean(axis=1, keepdims=True)
    columns = [mean_size[:, 0], logs.mean(axis=1), logs.std(axis=1), np.log((squares**2).mean(axis=1))]
    columns += [np.arcsinh((squares * returns).mean(axis=1)), (sizes * returns).mean(axis=1)]
    excess = sizes / mean_size - 1
    for memory in _MEMORIES:
        size, trend = (lfilter([1 / memory], [1, 1 / memory - 1], series, axis=1) for series in (excess, returns))
        level = np.maximum(1 + size, 0.05)
        relative = np.minimum(sizes[:, 1:] / level[:, :-1], 5)
        columns += [
            np.arcsinh(20 * (size[:, :-1] * excess[:, 1:]).mean(axis=1)),
            np.arcsinh(10 * np.sqrt(memory) * (trend[:, :-1] * excess[:, 1:]).mean(axis=1)),
            np.log(level).std(axis=1),
            np.log(level).mean(axis=1) + relative.mean(axis=1) / mean_size[:, 0],
            np.log(level[:, -1]),
            trend[:, -1] * np.sqrt(memory),
        ]
    return np.column_stack(columns)
