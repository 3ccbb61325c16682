"""Asking the GNU C library to keep freed memory, in large pages.

Left alone it hands each large array back to the system, and takes the next one in pages of 4 kB.
That costs up to a tenth of a run.
"""

from __future__ import annotations

import ctypes
import mmap
import sys

BYTES_FOR_EACH_OF_INPUT = 64  # a run's memory is a little less
LEAST_BYTES = 64_000_000
_TRIM_THRESHOLD, _MMAP_MAX, _ARENA_MAX = -1, -4, -8  # M_… of malloc.h


def keep_memory(input_size: float) -> None:
    """Only addresses are set aside: a page counts once it is used. With any other library, nothing is done."""
    library = ctypes.CDLL(None) if sys.platform == "linux" else None
    if library is None or not hasattr(library, "gnu_get_libc_version"):
        return
    size = int(LEAST_BYTES + BYTES_FOR_EACH_OF_INPUT * input_size)
    library.mallopt(_MMAP_MAX, 0)
    library.mallopt(_ARENA_MAX, 1)
    library.mallopt(_TRIM_THRESHOLD, 2**31 - 1)
    library.malloc.restype = ctypes.c_void_p
    if start := library.malloc(ctypes.c_size_t(size)):
        page = ctypes.c_void_p(start - start % mmap.PAGESIZE)
        library.madvise(page, ctypes.c_size_t(size), mmap.MADV_HUGEPAGE)
        library.free(ctypes.c_void_p(start))
