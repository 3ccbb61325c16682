"""Asking the GNU C library to keep freed memory, in large pages that a second core makes ready.

Left alone it hands each large array back to the system, and takes the next one in pages of 4 kB.
That costs over a tenth of a run.
"""

from __future__ import annotations

import ctypes
import mmap
import sys
import threading

BYTES_FOR_EACH_OF_INPUT = 28  # that a run is sure to use
LEAST_BYTES = 16_000_000
READY_AT_ONCE = 8 << 20  # bytes; no library can be loaded meanwhile
_TRIM_THRESHOLD, _MMAP_MAX, _ARENA_MAX = -1, -4, -8  # M_… of malloc.h
_HUGEPAGE, _POPULATE_WRITE = 14, 23  # MADV_… of mman.h; neither changes what the memory holds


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
    size = LEAST_BYTES + BYTES_FOR_EACH_OF_INPUT * input_size
    if not (start := library.malloc(ctypes.c_size_t(3 * size))):  # mere addresses, until a page is used
        return

    def advise(offset: int, length: int, advice: int) -> None:
        library.madvise(ctypes.c_void_p(start - start % mmap.PAGESIZE + offset), ctypes.c_size_t(length), advice)

    def make_ready() -> None:
        for offset in range(0, size, READY_AT_ONCE):
            advise(offset, READY_AT_ONCE, _POPULATE_WRITE)

    advise(0, 3 * size, _HUGEPAGE)
    library.free(ctypes.c_void_p(start))
    threading.Thread(target=make_ready, daemon=True).start()
