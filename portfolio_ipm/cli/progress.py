"""What a user sees while a solve runs: a status line or the iteration log, and Ctrl-C."""

import math
import os
import signal
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import typer

from portfolio_ipm.report.renderers.console import console
from portfolio_ipm.search_progress import listened_to

if TYPE_CHECKING:
    from portfolio_ipm.solver.core.program import Iterate, Program

INTERRUPTED = 128 + signal.SIGINT
# Work that ends sooner than this, in seconds, shows no status line.
QUIET_START = 0.5
REDRAW, LOG_EVERY = 0.1, 0.5
# Python acts on Ctrl-C only between calls into compiled code, and one call of simplex can take
# minutes. After this many seconds the program ends without waiting for it.
GRACE = 0.5
LOG_HEADER = f"{'iter':>4} {'minimised':>17} {'primal':>9} {'dual':>9} {'gap':>9} {'step':>7}"


class Watch:
    """`iterate` is the engine's monitor. `stage` names a piece of work, and `enter` its phases."""

    def __init__(self, verbose: bool, doing: str = "") -> None:
        self.screen, self.verbose = console(stderr=True), verbose
        self.doing, self.phase, self.detail = doing, "", ""
        self.iteration, self.iterations = 0, 0
        self.started, self.drawn, self.logged = time.monotonic(), 0, -math.inf

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    def stage(self, doing: str) -> None:
        self.doing, self.phase, self.detail = doing, "", ""
        if self.verbose:
            self.screen.print(doing, style="bold", soft_wrap=True)

    def enter(self, phase: str) -> None:
        self.phase, self.detail = f": {phase}", ""

    def iterate(self, program: "Program", iterate: "Iterate") -> None:
        self.iteration = self.iteration + 1 if iterate.step else 0
        self.iterations += bool(iterate.step)
        self.detail = f", iteration {self.iteration}, gap {iterate.gap:.0e}"
        if self.verbose:
            self._log(program, iterate)

    def searched(self, said: str) -> None:
        self.detail = f": {said}"
        if self.verbose and time.monotonic() > self.logged + LOG_EVERY:
            self.logged = time.monotonic()
            self.screen.print(f"Searching: {said}", soft_wrap=True)

    def draw(self) -> None:
        """Overwrite the status line. The cursor stays visible, so there is nothing to restore."""
        elapsed = self.elapsed
        if self.screen.is_interactive and not self.verbose and elapsed > QUIET_START:
            line = f"{self.doing}{self.phase}{self.detail} ({elapsed:.0f} s)"
            self._overwrite(line[: self.screen.width - 1])

    def clear(self) -> None:
        if self.drawn:
            self._overwrite("")

    def _overwrite(self, line: str) -> None:
        # Two more blanks cover the ^C that the terminal echoes.
        self.screen.file.write(f"\r{' ' * min(self.drawn + 2, self.screen.width - 1)}\r{line}")
        self.screen.file.flush()
        self.drawn = len(line)

    def _log(self, program: "Program", iterate: "Iterate") -> None:
        if not self.iteration:
            size = f"{program.h.size:,} rows, {program.c.size:,} variables"
            self.screen.print(f"{LOG_HEADER}  {size}", style="dim", soft_wrap=True)
        objective = program.objective(iterate.point.x) * program.units.cost
        primal, dual = (
            abs(each).max(initial=0.0) for each in (iterate.primal_residual, iterate.dual_residual)
        )
        self.screen.print(
            f"{self.iteration:>4} {objective:>17.9e} {primal:>9.1e} {dual:>9.1e} "
            f"{iterate.gap:>9.1e} {iterate.step:>7.4f}",
            soft_wrap=True,
        )


@contextmanager
def watching(verbose: bool = False, doing: str = "") -> Iterator[Watch]:
    """Write no files inside: Ctrl-C may end the process without unwinding it."""
    watch = Watch(verbose, doing)

    def interrupted() -> None:
        watch.clear()
        watch.screen.print("Interrupted. Nothing was written.")

    try:
        with _companion(watch.draw, interrupted), listened_to(watch.searched):
            yield watch
    except KeyboardInterrupt:
        interrupted()
        raise typer.Exit(INTERRUPTED) from None
    finally:
        watch.clear()


@contextmanager
def _companion(tick: Callable[[], None], last_words: Callable[[], None]) -> Iterator[None]:
    """A thread that calls `tick`, and ends the process if Ctrl-C goes unanswered."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    done = threading.Event()
    # The interpreter writes a signal's number to this socket at once, even inside compiled code.
    ours, signals = socket.socketpair()
    signals.setblocking(False)
    ours.settimeout(REDRAW)

    def accompany() -> None:
        while not done.is_set():
            try:
                if signal.SIGINT in ours.recv(16) and not done.wait(GRACE):
                    last_words()
                    os._exit(INTERRUPTED)
            except TimeoutError:
                tick()

    before = signal.set_wakeup_fd(signals.fileno())
    thread = threading.Thread(target=accompany, daemon=True)
    thread.start()
    try:
        yield
    finally:
        signal.set_wakeup_fd(before)
        done.set()
        signals.close()
        thread.join()
        ours.close()
