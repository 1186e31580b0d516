"""One BLAS thread while a solve runs.

The numpy and scipy wheels each bring a pool of threads that spin while they wait. A solve
alternates between the two libraries on small matrices, so the pools only get in each other's way.
"""

import functools
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_solves = 0
_before: list[int] = []


@functools.cache
def _libraries() -> list[Any]:
    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


@contextmanager
def single_threaded() -> Iterator[None]:
    """The setting is process-wide, so the last solve to finish is the one that restores it."""
    global _solves
    with _lock:
        if not _solves:
            _before[:] = [each.get_num_threads() for each in _libraries()]
            for each in _libraries():
                each.set_num_threads(1)
        _solves += 1
    try:
        yield
    finally:
        with _lock:
            _solves -= 1
            if not _solves:
                for each, threads in zip(_libraries(), _before, strict=True):
                    each.set_num_threads(threads)
