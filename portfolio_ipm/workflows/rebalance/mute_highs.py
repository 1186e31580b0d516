"""Keeping HiGHS off standard output.

Its integer solver prints a debugging line from C whatever its options say (HiGHS 1.12, in scipy
1.17). That line would land in the middle of the JSON or CSV that a script trades on.
"""

import ctypes
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

STDOUT = 1
_redirecting = threading.Lock()


@contextmanager
def without_c_output() -> Iterator[None]:
    flush = ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush
    with _redirecting, open(os.devnull, "wb") as nowhere:
        flush(None)
        saved = os.dup(STDOUT)
        os.dup2(nowhere.fileno(), STDOUT)
        try:
            yield
        finally:
            flush(None)
            os.dup2(saved, STDOUT)
            os.close(saved)
