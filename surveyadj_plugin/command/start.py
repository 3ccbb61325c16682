"""The command as a process of its own: what must be settled before numpy is loaded."""

from __future__ import annotations

import contextlib
import ctypes
import gc
import os
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

# Below this, about 50,000 points, nearly all blocks are too small to share, and further threads only wait for work.
THREADS_FROM = 20e6  # bytes of input
KEEP_MEMORY_UP_TO = 20e6  # bytes of input; a larger job would waste too much in gaps
_KEEPING = {-1: 2**31 - 1, -4: 0, -8: 1}  # M_TRIM_THRESHOLD, M_MMAP_MAX and M_ARENA_MAX of malloc.h
_THREAD_COUNTS = ("OPENBLAS_NUM_THREADS", "GOTO_NUM_THREADS", "OMP_NUM_THREADS")
# OpenBLAS's idle threads spin for 2ⁿ cycles before they sleep, and n is 26 or more unless it is set.
_SHORT_SPIN = {"OPENBLAS_THREAD_TIMEOUT": "16"}


def start() -> int:
    size = input_size(sys.argv[1:])
    os.environ.update(thread_settings(size, os.environ))
    if size <= KEEP_MEMORY_UP_TO:
        keep_freed_memory()
    gc.disable()  # importing makes many objects, and no garbage
    from .main import main

    gc.freeze()
    gc.enable()
    code = main()
    gc.freeze()  # or Python would look through all that is left as it ends
    return code


def keep_freed_memory() -> None:
    """The GNU C library hands each large array back to the system, and waits for fresh pages for the next."""
    if sys.platform == "linux" and hasattr(library := ctypes.CDLL(None), "gnu_get_libc_version"):
        for option, value in _KEEPING.items():
            library.mallopt(option, value)


def input_size(words: Sequence[str]) -> int:
    size = 0
    for word in words:
        with contextlib.suppress(OSError, ValueError):  # most words are no files
            size += Path(word).stat().st_size
    return size


def thread_settings(size: int, given: Mapping[str, str]) -> dict[str, str]:
    """For the environment. What the user has set stays."""
    if any(name in given for name in (*_THREAD_COUNTS, *_SHORT_SPIN)):
        return {}
    return _SHORT_SPIN if size > THREADS_FROM else {"OPENBLAS_NUM_THREADS": "1"}
