"""The time limit of the solve in hand. It is checked at each iterate and each factorisation."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_DEADLINE: ContextVar[float] = ContextVar("deadline", default=math.inf)


class OutOfTime(Exception):
    """Whoever set the limit catches this. So may a step that has a certified optimum in hand."""


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    token = _DEADLINE.set(min(time.perf_counter() + seconds, _DEADLINE.get()))
    try:
        yield
    finally:
        _DEADLINE.reset(token)


def seconds_left() -> float:
    return max(_DEADLINE.get() - time.perf_counter(), 0.0)


def check_time() -> None:
    if time.perf_counter() >= _DEADLINE.get():
        raise OutOfTime
