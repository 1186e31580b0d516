"""Settings of the whole process that several threads need at once."""

import threading
from collections.abc import Callable
from contextlib import AbstractContextManager, ContextDecorator


class ProcessWide(ContextDecorator):
    """The first thread to come enters `setting`, and the last to go leaves it.

    If each did so itself, a later one would save the changed state, and put that back for good.
    """

    def __init__(self, setting: Callable[[], AbstractContextManager[None]]) -> None:
        self._setting, self._lock, self._users = setting, threading.Lock(), 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._entered = self._setting()
                self._entered.__enter__()
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._entered.__exit__(None, None, None)
