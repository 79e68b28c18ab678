"""Each OpenCL kernel against its Numba twin."""

from collections.abc import Iterator

from benchmarks.measure import Finding, duration
from pyxl_ro.compute.selection import get_backend
from pyxl_ro.hosts.device_trials import time_kernels

SLOWEST = 3


def run() -> Iterator[Finding]:
    for work, (numba, opencl) in time_kernels([get_backend("numba"), get_backend("opencl")]):
        measured = f"{opencl / numba:.2f} times Numba's time ({duration(opencl)} against {duration(numba)})"
        yield Finding(f"OpenCL, {work}", measured, f"{SLOWEST} at most", opencl <= SLOWEST * numba)
