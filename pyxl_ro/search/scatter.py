"""Scatter search (Glover, Laguna and Martí, 2000)."""

from collections.abc import Callable, Hashable

import numpy as np

from pyxl_ro.compute.values import Floats
from pyxl_ro.search.base import Search

_GOOD, _DIVERSE, _BANDS = 7, 3, 4


class ScatterSearch(Search):
    """Combines the members of a small set of good and of diverse points. It remembers every point tried and proposes
    none again; when combinations run out, it turns to the parts of each range that it has visited least.

    A caller that rounds the points sets `identify`, so that those which round alike count as one.
    """

    def start(self) -> None:
        self.identify: Callable[[Floats], Hashable] = lambda point: point.tobytes()
        self._tried: set[Hashable] = set()
        self._visits = np.ones((self.dimensions, _BANDS))

    def propose(self) -> Floats:
        fresh: dict[Hashable, Floats] = {}
        for source in (self._combined, self._combined, self._combined, self._unvisited, self._unvisited):
            for point in np.clip(source(), 0, 1):
                if (identity := self.identify(point)) not in self._tried:
                    fresh.setdefault(identity, point)
                if len(fresh) == self.size:
                    return np.array(list(fresh.values()))
        return np.array([*fresh.values(), *self._unvisited()][: self.size])

    def _combined(self) -> Floats:
        """Points about the better of two members, short of the other or beyond itself."""
        members = len(self.points)
        first = (members * self.random.random(self.size) ** 2).astype(int)
        second = (first + self.random.integers(1, max(2, members), self.size)) % members
        better, worse = self.points[np.minimum(first, second)], self.points[np.maximum(first, second)]
        along = self.random.uniform(-0.6, 0.6, (self.size, 1)) + self.random.uniform(-0.6, 0.6, better.shape)
        # Most of a far member's pull is on a few coordinates, which keeps what the better one has right.
        moved = self.random.random(better.shape) < self.random.uniform(0.2, 1.5, (self.size, 1))
        return np.asarray(better + moved * along * (worse - better))

    def _unvisited(self) -> Floats:
        chances = np.cumsum(1 / self._visits, axis=1)
        bands = (self.random.random((self.size, self.dimensions, 1)) * chances[:, -1:] > chances).sum(axis=2)
        return np.asarray((bands + self.random.random(bands.shape)) / _BANDS)

    def accept(self, points: Floats, costs: Floats) -> None:
        for point in points:
            self._tried.add(self.identify(point))
            self._visits[np.arange(self.dimensions), np.minimum(point * _BANDS, _BANDS - 1).astype(int)] += 1
        if self.generation:
            points, costs = np.vstack([self.points, points]), np.concatenate([self.costs, costs])
        ranked = list({self.identify(points[k]): k for k in np.argsort(costs, kind="stable")[::-1]}.values())
        ranked.sort(key=lambda k: costs[k])
        kept = ranked[:_GOOD]
        for _ in range(min(_DIVERSE, len(ranked) - len(kept))):
            distances = abs(points[:, None] - points[kept]).sum(axis=2).min(axis=1)
            kept.append(int(distances.argmax()))
        self.points, self.costs = points[kept], costs[kept]
