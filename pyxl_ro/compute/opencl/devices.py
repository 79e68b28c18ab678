"""Finds an OpenCL device that gives right answers."""

import pyopencl as cl

from pyxl_ro.compute.opencl.backend import OpenCLBackend
from pyxl_ro.compute.self_test import passes_self_test
from pyxl_ro.errors import InputError


def list_devices() -> list[cl.Device]:
    """Every device, graphics cards first and the larger first among them."""
    devices: list[cl.Device] = []
    try:
        platforms = cl.get_platforms()
    except cl.Error:
        return devices
    for platform in platforms:
        try:
            devices += platform.get_devices()
        except cl.Error:
            continue
    return sorted(devices, key=lambda device: (not is_gpu(device), -device.max_compute_units))


def is_gpu(device: cl.Device) -> bool:
    return bool(device.type & cl.device_type.GPU)


def tested(device: cl.Device) -> OpenCLBackend:
    try:
        backend = OpenCLBackend(device, is_gpu(device))
    except cl.Error as error:
        raise InputError(f"{device.name} failed: {error}") from error
    if not passes_self_test(backend):
        raise InputError(f"{device.name} gave wrong answers in a self-test")
    return backend


def open_device(gpu_only: bool, needs_doubles: bool) -> OpenCLBackend:
    refusals = []
    for device in list_devices():
        if gpu_only and not is_gpu(device):
            continue
        if needs_doubles and not device.double_fp_config:
            refusals.append(f"{device.name} has no double precision")
            continue
        try:
            return tested(device)
        except InputError as error:
            refusals.append(str(error))
    raise InputError(
        f"no usable OpenCL device: {'; '.join(refusals) or 'no OpenCL driver is installed'}. "
        "Install your graphics card's driver (or PoCL for the processor), or use --backend numba."
    )
