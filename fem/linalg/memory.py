"""Finds the memory that a solve may use, and avoids page faults."""

import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np

USABLE_FRACTION = 0.85  # of the free memory
MEMORY_LIMIT_VARIABLE = "CRACKTIP_MEMORY_GB"  # the environment variable that sets a lower limit
CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
TRIM_THRESHOLD_BLOCK = 30 << 20  # bytes; glibc adapts its threshold to blocks of up to 32 MB


def available_memory() -> float:
    """Return the bytes that a solve may use, within the limits of the machine, process and container."""
    import psutil  # a plane solve is spared this import

    memory = psutil.virtual_memory()
    # macOS keeps little free, and compresses other programs' memory when more is needed.
    limits = [memory.total if sys.platform == "darwin" else memory.available]
    if sys.platform == "linux":
        process = psutil.Process()
        address_space, _ = process.rlimit(psutil.RLIMIT_AS)
        if address_space != psutil.RLIM_INFINITY:
            limits.append(address_space - process.memory_info().vms)
        for path in CONTAINER_LIMITS:
            with suppress(OSError, ValueError):
                limits.append(int(Path(path).read_bytes()))
    with suppress(KeyError, ValueError):
        return min(USABLE_FRACTION * min(limits), float(os.environ[MEMORY_LIMIT_VARIABLE]) * 1e9)
    return USABLE_FRACTION * min(limits)


@cache
def retain_freed_memory() -> None:
    """Make glibc keep freed memory. Page faults would otherwise take a sixth of a plane solve's time.

    It keeps up to twice the largest block that it has seen freed, so one large block is allocated and freed.
    """
    np.empty(TRIM_THRESHOLD_BLOCK, dtype=np.uint8)
