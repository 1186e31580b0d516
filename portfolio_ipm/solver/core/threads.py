"""One BLAS thread while a solve runs.

The numpy and scipy wheels each bring a pool of threads that spin while they wait. A solve
alternates between the two libraries on small matrices, so the pools only get in each other's way.
"""

import functools
from collections.abc import Iterator
from contextlib import contextmanager

from threadpoolctl import ThreadpoolController

from portfolio_ipm.process_wide import ProcessWide

# Finding the libraries takes milliseconds, so it is done once.
_libraries = functools.cache(lambda: ThreadpoolController().select(user_api="blas").lib_controllers)


@ProcessWide
@contextmanager
def single_threaded() -> Iterator[None]:
    """The controller's own `limit` first describes each library, which a small solve would feel."""
    before = [(each, each.get_num_threads()) for each in _libraries()]
    try:
        for each, _ in before:
            each.set_num_threads(1)
        yield
    finally:
        for each, threads in before:
            each.set_num_threads(threads)
