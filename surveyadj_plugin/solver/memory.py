"""Whether a partition will fit in this machine's memory, asked before any of it is factorised."""

from __future__ import annotations

import contextlib
import ctypes
import os
import re
import sys
from pathlib import Path

from ..errors import InputError
from ..translation import tr
from .partition import Partition

GIGABYTE = 1e9
# Beside the blocks: the matrix in its several forms, the design matrix and the results. Measured.
BYTES_FOR_EACH_ENTRY = 130
NOT_WORTH_ASKING = 5e7  # bytes


def bytes_needed(partition: Partition) -> float:
    """The factor, the largest pile of fronts on the way up or down, and the rest."""
    factor = waiting = most = 0
    for block in partition.blocks:
        junction = len(block.junction)
        factor += block.size * (block.size + junction)
        most = max(most, waiting + 2 * (block.size + junction) ** 2)
        waiting += junction**2 - sum(len(partition.blocks[child].junction) ** 2 for child in block.children)
    return 8.0 * (factor + most) + BYTES_FOR_EACH_ENTRY * partition.pattern.nnz


def refuse_too_large(partition: Partition, limit: float | None) -> None:
    needed = bytes_needed(partition)
    free = bytes_free() if limit is None and needed > NOT_WORTH_ASKING else limit
    if free is not None and needed > free:
        raise InputError(
            tr(
                "This network needs about {0:.3g} GB of memory, but only {1:.3g} GB is available. Close other "
                "programs, use a larger machine, or spread it with surveyadj adjust --scheduler.",
                needed / GIGABYTE,
                free / GIGABYTE,
            )
        )


def bytes_free() -> float | None:
    """None where the system does not say."""
    if sys.platform == "win32":
        status = (ctypes.c_uint64 * 8)(64)  # MEMORYSTATUSEX: its own size first, the free physical memory third
        return float(status[2]) if ctypes.windll.kernel32.GlobalMemoryStatusEx(status) else None
    known = [1024 * _number("/proc/meminfo", r"MemAvailable:\s*(\d+)")]
    in_container = _number("/sys/fs/cgroup/memory.stat", r"\banon (\d+)", 0.0)
    known.append(_number("/sys/fs/cgroup/memory.max", r"(\d+)") - in_container)
    address_space = 1024 * _number("/proc/self/status", r"VmSize:\s*(\d+)", 0.0)
    known.append(_number("/proc/self/limits", r"Max address space\s+(\d+)") - address_space)
    with contextlib.suppress(ValueError, OSError):
        known.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    return min(known) if min(known) < float("inf") else None


def _number(path: str, pattern: str, otherwise: float = float("inf")) -> float:
    try:
        found = re.search(pattern, Path(path).read_text(encoding="ascii"))
    except (OSError, ValueError):
        return otherwise
    return float(found[1]) if found else otherwise
