"""Carries on with another backend if a device fails. Both give the same numbers, so the failed call is just
repeated."""

from collections.abc import Callable
from typing import Any

from pyxl_ro.compute.backend import Backend, Crossings, DeviceFailure, Fitness, PathSpec, PutLattice, Stages, TapeRunner
from pyxl_ro.compute.sampling import Draws
from pyxl_ro.compute.tape import Tape

# A warning for each device that has failed in this process. Every later run shows it, since none goes back to it.
failures: dict[str, None] = {}


class WithFallback:
    machines = 1

    def __init__(self, first: Backend, spare: Callable[[], Backend]) -> None:
        self.active, self._spare = first, spare
        self.name, self.device, self.has_doubles = first.name, first.device, first.has_doubles

    def _attempt(self, work: Callable[[Backend], Any]) -> Any:
        try:
            return work(self.active)
        except DeviceFailure as failure:
            failures[f"Work has moved to Numba, as {failure}. To try the device again, restart pyxl-ro."] = None
            self.active = self._spare()
            self.name, self.device = self.active.name, self.active.device
            return work(self.active)

    def _loaded(self, load: Callable[[Backend], Any]) -> Any:
        loaded: dict[Backend, Any] = {}

        def on(backend: Backend) -> Any:
            if backend not in loaded:
                loaded.clear()
                loaded[backend] = load(backend)
            return loaded[backend]

        return lambda *arguments: self._attempt(lambda backend: on(backend)(*arguments))

    @property
    def prepared(self) -> bool:
        return self.active.prepared

    def prepare(self) -> None:
        self._attempt(lambda backend: backend.prepare())

    def load_tape(self, tape: Tape, draws: Draws) -> TapeRunner:
        draws.stream_table(tape.streams)  # Sobol dimensions go to streams in the order in which tapes are loaded
        return self._loaded(lambda backend: backend.load_tape(tape, draws))

    def paths(self, spec: PathSpec, pairs: range, seed: int, single: bool = False) -> Any:
        return self._attempt(lambda backend: backend.paths(spec, pairs, seed, single))

    def load_crossings(self, crossings: Crossings) -> Fitness:
        return self._loaded(lambda backend: backend.load_crossings(crossings))

    def load_stages(self, stages: Stages) -> Fitness:
        return self._loaded(lambda backend: backend.load_stages(stages))

    def roll_back(self, put: PutLattice) -> float:
        return self._attempt(lambda backend: backend.roll_back(put))
