"""Tuning the C library's allocator, which a command may do and a library may not."""

import ctypes
import sys

# From glibc's malloc.h.
_M_TRIM_THRESHOLD = -1
_M_MMAP_THRESHOLD = -3


def keep_freed_memory() -> None:
    """Lets NumPy's temporary arrays use the same pages again and again.

    By default glibc gives them back to the system after every burst, and fetching them anew takes
    a quarter of the demodulator's time.
    """
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_MMAP_THRESHOLD, 8 << 20)
        mallopt(_M_TRIM_THRESHOLD, 32 << 20)
