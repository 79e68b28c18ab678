"""DeepONets (Lu and others, 2021) and a plain perceptron, small enough to train in NumPy in seconds."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, Protocol

import numpy as np

Array = Any
Backward = Callable[[Array], list[Array]]  # from the gradient of the outputs to that of each weight
_HIDDEN, _BASIS = (40, 40), 12
_BATCH, _LEARNING_RATE, _DECAY, _SENSOR_DECAY = 128, 4e-3, 0.05, 3.0


class Network(Protocol):
    weights: list[Array]

    def __call__(self, sensors: Array, features: Array) -> tuple[Array, Backward]: ...


class Layers:
    """`stacks` separate perceptrons on one input. The output has shape (stacks, rows, outputs)."""

    def __init__(self, sizes: Sequence[int], stacks: int, random: np.random.Generator) -> None:
        self.weights: list[Array] = []
        for inputs, outputs in pairwise(sizes):
            matrix = random.standard_normal((stacks, inputs, outputs)) / np.sqrt(inputs)
            self.weights += [matrix.astype(np.float32), np.zeros((stacks, 1, outputs), np.float32)]

    def __call__(self, inputs: Array) -> tuple[Array, Backward]:
        matrices, seen = self.weights[::2], [inputs[None]]
        for matrix, bias in zip(matrices[:-1], self.weights[1:-2:2], strict=True):
            seen.append(np.tanh(seen[-1] @ matrix + bias))

        def backward(gradient: Array) -> list[Array]:
            found: list[Array] = []
            for depth in reversed(range(len(matrices))):
                found[:0] = seen[depth].transpose(0, 2, 1) @ gradient, gradient.sum(axis=1, keepdims=True)
                if depth:
                    gradient = gradient @ matrices[depth].transpose(0, 2, 1) * (1 - seen[depth] ** 2)
            return found

        return seen[-1] @ matrices[-1] + self.weights[-1], backward


class Perceptron:
    def __init__(self, sensors: int, features: int, outputs: int, random: np.random.Generator) -> None:
        self._layers = Layers((sensors + features, *_HIDDEN, outputs), 1, random)
        self.weights = self._layers.weights
        self.weights[0][:, :sensors] *= 0.1

    def __call__(self, sensors: Array, features: Array) -> tuple[Array, Backward]:
        outputs, backward = self._layers(np.hstack([sensors, features]))
        return outputs[0], lambda gradient: backward(gradient[None])


class DeepONet:
    """Each output is the trunk's basis, weighted by the branch. Stacked, each basis function has its own branch."""

    def __init__(self, sensors: int, features: int, outputs: int, random: np.random.Generator, stacked: bool) -> None:
        self._stacked = stacked
        sizes = (sensors, 10, 10, outputs) if stacked else (sensors, *_HIDDEN, _BASIS * outputs)
        self._branch = Layers(sizes, _BASIS if stacked else 1, random)
        self._trunk = Layers((features, *_HIDDEN, _BASIS), 1, random)
        # The branch starts nearly constant, so that the trunk can learn before the returns' noise is fitted.
        self._branch.weights[0] *= 0.1
        self._branch.weights[-1] += random.standard_normal(self._branch.weights[-1].shape) / _BASIS**0.5
        self.weights = [*self._branch.weights, *self._trunk.weights, np.zeros((1, 1, outputs), np.float32)]

    def __call__(self, sensors: Array, features: Array) -> tuple[Array, Backward]:
        (branch, to_branch), (trunk, to_trunk), rows = self._branch(sensors), self._trunk(features), len(sensors)
        factors = branch.transpose(1, 0, 2) if self._stacked else branch[0].reshape(rows, _BASIS, -1)
        basis = trunk[0][:, :, None]

        def backward(gradient: Array) -> list[Array]:
            of_factors = basis * gradient[:, None]
            of_branch = of_factors.transpose(1, 0, 2) if self._stacked else of_factors.reshape(1, rows, -1)
            of_trunk = (factors * gradient[:, None]).sum(axis=2)[None]
            return [*to_branch(of_branch), *to_trunk(of_trunk), gradient.sum(axis=0)[None, None]]

        return (factors * basis).sum(axis=1) + self.weights[-1][0], backward


def loss(outputs: Array, targets: Array) -> tuple[float, Array]:
    """Minus the normal log-likelihood, and its gradient. The outputs are the means, then the deviations' logs."""
    means, logs = np.split(outputs, 2, axis=1)
    precision = np.exp(-np.clip(logs, -6, 6))
    scores = (means - targets) * precision
    gradient = np.hstack([scores * precision, 1 - scores**2]) / len(targets)
    return float((logs + scores**2 / 2).sum(axis=1).mean()), gradient


def train(
    network: Network,
    training: Sequence[Array],
    held_out: Sequence[Array],
    steps: int,
    random: np.random.Generator,
    report: Callable[[float], None],
) -> None:
    """By AdamW, keeping the weights that do best on `held_out`. Each set is sensors, features and targets."""
    weights = network.weights
    means, squares = ([np.zeros_like(weight) for weight in weights] for _ in range(2))
    best, kept = np.inf, [weight.copy() for weight in weights]
    for step in range(1, steps + 1):
        rows = random.integers(len(training[0]), size=_BATCH)
        outputs, backward = network(training[0][rows], training[1][rows])
        gradients = backward(np.clip(loss(outputs, training[2][rows])[1], -20 / _BATCH, 20 / _BATCH))
        rate = _LEARNING_RATE * min(step / 100, 1.02 - step / steps)
        for weight, gradient, mean, square in zip(weights, gradients, means, squares, strict=True):
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient * gradient - square)
            weight *= 1 - rate * _DECAY * (weight.shape[1] > 1)
            weight -= rate * mean / (np.sqrt(square / (1 - 0.99**step)) + 1e-8)
        # Raw returns are mostly noise, which a network would otherwise learn by heart.
        weights[0][:, : training[0].shape[1]] *= 1 - rate * _SENSOR_DECAY
        if step % 200 == 0 or step == steps:
            report(step / steps)
            if (score := loss(network(held_out[0], held_out[1])[0], held_out[2])[0]) < best:
                best, kept = score, [weight.copy() for weight in weights]
    for weight, good in zip(weights, kept, strict=True):
        weight[...] = good
