"""How much memory a solve may use."""

import os
import sys
from contextlib import suppress
from pathlib import Path

import psutil

SHARE = 0.85
CEILING = "CRACKTIP_MEMORY_GB"
CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def available() -> float:
    """In bytes: the least of what the machine has free, and what the process and its container may use."""
    memory = psutil.virtual_memory()
    # macOS keeps little free, and compresses other programs' memory when more is needed.
    limits = [memory.total if sys.platform == "darwin" else memory.available]
    if sys.platform == "linux":
        process = psutil.Process()
        if (most := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
            limits.append(most - process.memory_info().vms)
        for path in CONTAINER_LIMITS:
            with suppress(OSError, ValueError):
                limits.append(int(Path(path).read_bytes()))
    with suppress(KeyError, ValueError):
        return min(SHARE * min(limits), float(os.environ[CEILING]) * 1e9)
    return SHARE * min(limits)
