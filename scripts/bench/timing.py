"""Timing a call, in a process of its own so that it can be stopped at the time cap."""

import multiprocessing
import os
import statistics
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any

# A call is repeated until it has had this many seconds.
ENOUGH = 0.7


@dataclass(frozen=True)
class Timing:
    """The median time and the last result. If `capped`, `seconds` is only a lower bound."""

    seconds: float
    result: Any = None
    capped: bool = False


def median_time(call: Callable[[], Any], repeats: int = 1) -> Timing:
    times, end = [], time.perf_counter() + ENOUGH
    while len(times) < repeats or time.perf_counter() < end:
        started = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - started)
    return Timing(statistics.median(times), result)


def capped_time(call: Callable[[], Any], cap: float) -> Timing:
    """A call that fails has its exception as the result."""
    context = multiprocessing.get_context("fork")
    here, there = context.Pipe()
    process = context.Process(target=_child, args=(call, there))
    process.start()
    timing = here.recv() if here.poll(cap) else Timing(cap, capped=True)
    process.kill()
    process.join()
    return timing


def _child(call: Callable[[], Any], pipe: Connection) -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    try:
        pipe.send(median_time(call))
    except Exception as error:
        pipe.send(Timing(float("inf"), RuntimeError(repr(error))))
