"""One BLAS thread while a solve runs.

The numpy and scipy wheels each bring a pool of threads that spin while they wait. A solve
alternates between the two libraries on small matrices, so the pools only get in each other's way.
"""

import functools
from contextlib import AbstractContextManager

from threadpoolctl import ThreadpoolController

from portfolio_ipm.process_wide import ProcessWide

# Finding the libraries takes milliseconds, so it is done once.
_libraries = functools.cache(lambda: ThreadpoolController().select(user_api="blas"))


@ProcessWide
def single_threaded() -> AbstractContextManager[None]:
    return _libraries().limit(limits=1)  # type: ignore[no-any-return]
