"""Asking the GNU C library to keep freed memory, in large pages.

Left alone it hands each large array back to the system, and takes the next one in pages of 4 kB.
That costs about a tenth of a run.
"""

from __future__ import annotations

import ctypes
import mmap
import sys

BYTES_FOR_EACH_OF_INPUT = 64  # a run needs a little less
LEAST_BYTES = 64_000_000
_TRIM_THRESHOLD, _MMAP_MAX, _ARENA_MAX = -1, -4, -8  # M_… of malloc.h
_HUGEPAGE = 14  # MADV_… of mman.h


def keep_memory(input_size: int) -> None:
    """With any other library, or where addresses are rationed, nothing is done."""
    if sys.platform != "linux":
        return
    import resource

    library, limits = ctypes.CDLL(None), map(resource.getrlimit, (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    if not hasattr(library, "gnu_get_libc_version") or any(soft != resource.RLIM_INFINITY for soft, _ in limits):
        return
    for option, value in ((_TRIM_THRESHOLD, 2**31 - 1), (_MMAP_MAX, 0), (_ARENA_MAX, 1)):
        library.mallopt(option, value)
    library.malloc.restype = ctypes.c_void_p
    size = ctypes.c_size_t(LEAST_BYTES + BYTES_FOR_EACH_OF_INPUT * input_size)
    if start := library.malloc(size):  # mere addresses, until a page is used
        library.madvise(ctypes.c_void_p(start - start % mmap.PAGESIZE), size, _HUGEPAGE)
        library.free(ctypes.c_void_p(start))
