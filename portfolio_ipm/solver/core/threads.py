"""One BLAS thread while a solve runs.

The numpy and scipy wheels each bring a pool of threads that spin while they wait. A solve
alternates between the two libraries on small matrices, so the pools only get in each other's way.
"""

import functools
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from threadpoolctl import ThreadpoolController

from portfolio_ipm.process_wide import ProcessWide


@functools.cache
def _libraries() -> list[Any]:
    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


@ProcessWide
@contextmanager
def single_threaded() -> Iterator[None]:
    before = [each.get_num_threads() for each in _libraries()]
    for each in _libraries():
        each.set_num_threads(1)
    try:
        yield
    finally:
        for each, threads in zip(_libraries(), before, strict=True):
            each.set_num_threads(threads)
