"""How many threads a receiver takes."""

import os

from . import checks, limits


def thread_count(threads: int | None, most_by_default: int) -> int:
    """`threads` once checked, or for None the cores that this process may use."""
    if threads is not None:
        return checks.integer("threads", threads, 1, limits.MAX_THREADS)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, most_by_default)
