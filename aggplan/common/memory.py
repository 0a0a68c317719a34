"""Keep a process that solves very large programs from hoarding memory."""

import ctypes
import os
import sys

_M_ARENA_MAX = -8  # from glibc's malloc.h


def share_one_heap() -> None:
    """Make all threads of this process, and of those that it starts, reuse each other's memory.

    glibc otherwise keeps a heap for each thread, so the peaks of the main thread and of the
    solver's thread add up. Call this before any thread starts. Other systems are left as they are.
    """
    if sys.platform != "linux" or "MALLOC_ARENA_MAX" in os.environ:
        return
    os.environ["MALLOC_ARENA_MAX"] = "1"
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(_M_ARENA_MAX, 1)


def release_freed_memory() -> None:
    """Give freed heap memory back to the system. Python's own objects cannot reuse it."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
