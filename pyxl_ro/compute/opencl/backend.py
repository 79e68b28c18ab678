"""The backend that runs on an OpenCL device."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyopencl as cl

from pyxl_ro import resources
from pyxl_ro.compute import irr_roots, path_steps, sampling, scalar
from pyxl_ro.compute.backend import (
    STAGE_BLOCK,
    Crossings,
    Fitness,
    PathSpec,
    PutLattice,
    Stages,
    TapeRunner,
    stage_floors,
    stage_peaks,
)
from pyxl_ro.compute.ops import POLYNOMIAL_TERMS, Op
from pyxl_ro.compute.sampling import Draws, Sampling, philox_key
from pyxl_ro.compute.tape import Tape
from pyxl_ro.compute.values import Floats
from pyxl_ro.errors import InputError

_SOURCES = {
    "run_tape": ("values.cl", "philox.cl", "random.cl", "normal.cl", "counts.cl", "irr.cl", "irr_roots.cl", "tape.cl"),
    "roll_back": ("lattice.cl",),
    "paths": ("philox.cl", "normal.cl", "paths.cl"),
    "fitness": ("fitness.cl",),
    "staged": ("staged.cl",),
    "add_up": ("add_up.cl",),
}
_FITNESS_CHUNKS = 1024
_MACROS = {
    **{f"OP_{op.name}": op.value for op in Op},
    **{method.name: method.code for method in Sampling},
    **{name: getattr(sampling, name) for name in ("KEYS_AT", "DIRECTIONS_AT", "STREAM_WORDS")},
    **{name: getattr(scalar, name) for name in ("CANCELLATION", "IRR_STEPS", "IRR_TOLERANCE", "IRR_NEAR_ZERO")},
    **{name: getattr(irr_roots, name) for name in ("REFUSE", "LOWEST_ROOT", "COUNT", "MOST_STEPS")},
    **{name: place for place, name in enumerate(path_steps.FIELDS)},
    **{dynamics.name: dynamics.value for dynamics in path_steps.Dynamics},
    "STAGE_BLOCK": STAGE_BLOCK,
    "ROW_LENGTH": len(path_steps.FIELDS),
    "MOST_PROCESSES": path_steps.MOST_PROCESSES,
    "POLYNOMIAL_TERMS": POLYNOMIAL_TERMS,
}


class OpenCLBackend:
    """`lanes` is how many iterations one work item runs: one on a GPU, and enough to fill the vectors on a CPU."""

    name = "opencl"

    def __init__(self, device: cl.Device, lanes: int) -> None:
        self.device = str(device.name).strip()
        self._device, self._lanes = device, lanes
        self._context = cl.Context([device])
        self._queue = cl.CommandQueue(self._context)
        self._kernels: dict[tuple[str, bool], cl.Kernel] = {}
        self.has_doubles = bool(device.double_fp_config)
        self._lock = threading.Lock()  # a kernel object holds its arguments, so only one caller may use it
        self.buffer_bytes = min(device.max_mem_alloc_size, device.global_mem_size // 8, 256 * 2**20)

    @property
    def prepared(self) -> bool:
        return ("roll_back", False) in self._kernels

    def prepare(self) -> None:
        with self._in_use():
            for name in ("run_tape", "roll_back"):
                self._kernel(name)

    def load_tape(self, tape: Tape, draws: Draws) -> TapeRunner:
        arrays = (tape.code, tape.operands, tape.constants, draws.stream_table(tape.streams))
        with self._in_use():
            fixed = [self._upload(array) for array in (*arrays, np.array(draws.kernel_words, np.uint32))]

        def run(first: int, inputs: Floats, outputs: Floats) -> None:
            widest = max(tape.registers, len(inputs), len(outputs))
            with self._in_use():
                kernel = self._kernel("run_tape")
                group = self._group_size(kernel, 64) if self._lanes == 1 else 1
                unit = group * self._lanes
                share = max(1, self.buffer_bytes // (8 * widest * unit)) * unit
                for start in range(0, outputs.shape[1], share):
                    size = min(share, outputs.shape[1] - start)
                    items = -(-size // unit) * group
                    stored = np.empty((len(outputs), size))
                    registers = self._allocate(8 * tape.registers * items * self._lanes)
                    loaded, result = self._upload(inputs[:, start : start + size]), self._allocate(stored.nbytes)
                    span = np.array([tape.registers, len(tape.code), first + start, size], np.int32)
                    kernel(self._queue, (items,), (group,), *fixed, registers, loaded, result, *span)
                    cl.enqueue_copy(self._queue, stored, result)
                    outputs[:, start : start + size] = stored

        return run

    def paths(self, spec: PathSpec, pairs: range, seed: int, single: bool = False) -> Any:
        real = np.float32 if single else np.float64
        paths = np.empty((spec.outputs, spec.dates, 2, len(pairs)), real)
        # Fewer pairs for more steps, so that no call outlasts a display's watchdog.
        share = max(1, self.buffer_bytes // (2 * paths.itemsize * spec.outputs * spec.dates * spec.substeps))
        with self._in_use():
            kernel = self._kernel("paths", single)
            fixed = [self._upload(array.astype(real)) for array in (spec.rows, spec.factor, spec.season)]
            for begin in range(0, len(pairs), share):
                count = min(share, len(pairs) - begin)
                part = np.empty((spec.outputs, spec.dates, 2, count), real)
                result = self._allocate(part.nbytes)
                anchors = self._upload(spec.anchors[:, begin : begin + count].astype(real))
                shape = len(spec.rows), spec.dates, spec.substeps, len(spec.anchors), spec.keep_variance
                numbers = np.array([*shape, pairs.start + begin, count, *philox_key(seed)], np.uint32)
                self._launch(kernel, 2 * count, result, *fixed, anchors, *numbers)
                cl.enqueue_copy(self._queue, part, result)
                paths[..., begin : begin + count] = part
        return paths.reshape(spec.outputs, spec.dates, -1)

    def load_crossings(self, crossings: Crossings) -> Fitness:
        """The points stay on the device between generations, in parts that each fit a buffer."""
        real, starts, parts, first = crossings.levels.dtype, crossings.starts, [], 0
        with self._in_use():
            while first < len(starts) - 1:
                last = max(
                    first + 1, int(np.searchsorted(starts, int(starts[first]) + self.buffer_bytes // 8, "right")) - 1
                )
                points = [
                    array[starts[first] : starts[last]]
                    for array in (crossings.dates, crossings.levels, crossings.gains)
                ]
                parts.append(
                    (
                        [self._upload(array) for array in (starts[first : last + 1] - starts[first], *points)],
                        last - first,
                    )
                )
                first = last

        def fitness(curves: Floats) -> Floats:
            with self._in_use():
                by_date = self._upload(curves.T.astype(real))
                calls = [([by_date, *buffers], [paths]) for buffers, paths in parts]
                total = self._totals(self._kernel("fitness", real == np.float32), len(curves), real, calls)
            return total / (len(starts) - 1)

        return fitness

    def load_stages(self, stages: Stages) -> Fitness:
        """The paths stay on the device between generations, in parts that each fit a buffer."""
        real, (count, dates) = stages.tariff.dtype, stages.tariff.shape
        by_path = stages.tariff, stage_peaks(stages.tariff), stages.whole, stages.half, stages.series, stages.fund
        share = max(1, self.buffer_bytes // max(array[0].nbytes for array in by_path))
        with self._in_use():
            shared = [self._upload(array) for array in (stages.weights, stages.costs)]
            parts = [
                ([self._upload(array[first : first + share]) for array in by_path], min(share, count - first))
                for first in range(0, count, share)
            ]
        sizes = dates, stages.series.shape[1], stages.weights.shape[1], stages.stride, stages.fund.size > 0

        def fitness(curves: Floats) -> Floats:
            with self._in_use():
                given = [self._upload(array) for array in (curves.astype(real), stage_floors(curves.astype(real)))]
                calls = [([*given, *shared, *buffers], (*sizes, paths)) for buffers, paths in parts]
                return self._totals(self._kernel("staged", real == np.float32), len(curves), real, calls) / count

        return fitness

    def _totals(self, kernel: cl.Kernel, candidates: int, real: Any, calls: list[Any]) -> Floats:
        """Each call's buffers and sizes give partial sums for each candidate, which the device adds up."""
        total, found = np.zeros(candidates), np.empty(candidates, real)
        sums, result = self._allocate(found.nbytes * _FITNESS_CHUNKS), self._allocate(found.nbytes)
        shape = np.array([candidates, _FITNESS_CHUNKS], np.uint32)
        for buffers, sizes in calls:
            self._launch(kernel, candidates * _FITNESS_CHUNKS, sums, *buffers, *shape, *np.array(sizes, np.uint32))
            self._launch(self._kernel("add_up", real == np.float32), candidates, result, sums, *shape)
            cl.enqueue_copy(self._queue, found, result)
            total += found
        return total

    def _launch(self, kernel: cl.Kernel, items: int, *arguments: Any) -> None:
        group = self._group_size(kernel, 64)
        kernel(self._queue, (-(-items // group) * group,), (group,), *arguments)

    def roll_back(self, put: PutLattice) -> float:
        root = np.empty(1)
        with self._in_use():
            kernel = self._kernel("roll_back")
            group = (self._group_size(kernel, 256),)
            arrays = (np.tile(put.final_values, 2), put.level, put.spread)
            buffers = [self._upload(array) for array in arrays]
            sizes = np.array([len(put.level) - 1, put.reach], np.int32)
            kernel(self._queue, group, group, *buffers, np.float64(put.discount), *sizes)
            cl.enqueue_copy(self._queue, root, buffers[0])
        return float(root[0])

    @contextmanager
    def _in_use(self) -> Iterator[None]:
        with self._lock:
            try:
                yield
            except cl.Error as error:
                raise InputError(f"the OpenCL device {self.device} failed ({error}); use --backend numba") from error

    def _kernel(self, name: str, single: bool = False) -> cl.Kernel:
        if (name, single) not in self._kernels:
            macros = {**_MACROS, "LANES": self._lanes, "SINGLE": int(single)}
            source = "".join(f"#define {key} {value!r}\n" for key, value in macros.items())
            source += "\n".join(
                (resources.KERNELS / file).read_text(encoding="utf-8") for file in ("precision.cl", *_SOURCES[name])
            )
            options = ["-cl-std=CL1.2", "-w", *["-cl-single-precision-constant"] * single]
            self._kernels[name, single] = cl.Kernel(cl.Program(self._context, source).build(options), name)
        return self._kernels[name, single]

    def _group_size(self, kernel: cl.Kernel, wanted: int) -> int:
        return int(min(wanted, kernel.get_work_group_info(cl.kernel_work_group_info.WORK_GROUP_SIZE, self._device)))

    def _allocate(self, size: int) -> cl.Buffer:
        return cl.Buffer(self._context, cl.mem_flags.READ_WRITE, max(8, size))

    def _upload(self, array: Any) -> cl.Buffer:
        if not array.size:
            return self._allocate(0)
        flags = cl.mem_flags.READ_WRITE | cl.mem_flags.COPY_HOST_PTR
        return cl.Buffer(self._context, flags, hostbuf=np.ascontiguousarray(array))
