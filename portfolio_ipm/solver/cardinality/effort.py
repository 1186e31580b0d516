"""How long a search may go on: for so much work, which repeats exactly, or else by the clock."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from portfolio_ipm.solver.structured.structure import Structure

# Work is counted in the seconds that it takes one core of a recent desktop, by a fit to measured
# searches. To set a node's program up and price it; and for each row and each entry of the whole.
SET_UP, ROW, ENTRY = 1.5e-4, 4.5e-8, 7e-10
# For a Newton step; and for each block, each link of a chain, and each product in its factor.
STEP, BLOCK, LINK, PRODUCT = 1.3e-4, 3.5e-5, 3.2e-7, 4.5e-11
# To split a node, or to draw a swap.
CHOICE = 6e-5


class Exhausted(Exception):
    """The search has to stop."""


@dataclass
class Effort:
    """The `limit` is on the `work`, unless it is `clocked`. `iterations` are Newton steps."""

    limit: float
    clocked: bool = False
    work: float = 0.0
    iterations: int = 0
    started: float = field(default_factory=time.perf_counter)
    enforced: bool = True

    @property
    def is_spent(self) -> bool:
        return (time.perf_counter() - self.started if self.clocked else self.work) >= self.limit

    def spend(self, work: float) -> None:
        if self.enforced and self.is_spent:
            raise Exhausted
        self.work += work

    @contextmanager
    def unlimited(self) -> Iterator[None]:
        """The work in the block counts, but is not cut short."""
        self.enforced = False
        try:
            yield
        finally:
            self.enforced = True


def set_up_work(whole: Structure) -> float:
    rows, columns = _shape(whole)
    return SET_UP + ROW * whole.h.size + ENTRY * rows * columns


def step_work(program: Structure) -> float:
    (rows, columns), blocks = _shape(program), len(program.blocks) + len(program.quadratics)
    links = sum(each.u.stop - each.u.start for each in program.blocks if each.running)
    return STEP + BLOCK * blocks + LINK * links + PRODUCT * rows * columns * min(rows, columns)


def _shape(program: Structure) -> tuple[int, int]:
    rows, columns = program.dense.shape
    return rows + sum(len(each.root) for each in program.quadratics), columns
