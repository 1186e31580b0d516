"""How long a search may go on: for so much work, which repeats exactly, or else by the clock."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from portfolio_ipm.solver.structured.structure import Structure

# Work is counted in the seconds that it takes one core of a recent desktop. These are for setting
# a program up, and for each entry of the whole matrix in one pass over it.
SET_UP, PASS = 3e-4, 2.5e-10
# For a Newton step, and for each of its rows, entries and multiplications; and for a chain's link.
STEP, ROW, ENTRY, PRODUCT, LINK = 9e-5, 4e-8, 2e-9, 3e-11, 2e-7
# For bounding a node, and for splitting one.
NODE, SPLIT = 8e-5, 6e-5


class Exhausted(Exception):
    """The search has to stop."""


@dataclass
class Effort:
    """The `limit` is on the `work`, unless it is `clocked`."""

    limit: float
    clocked: bool = False
    work: float = 0.0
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


def pass_work(program: Structure) -> float:
    """Of one product with the matrix."""
    rows, columns = _shape(program)
    return PASS * rows * columns


def step_work(program: Structure) -> float:
    rows, columns = _shape(program)
    links = sum(each.u.stop - each.u.start for each in program.blocks if each.running)
    factor = rows * columns * (ENTRY + PRODUCT * min(rows, columns))
    return STEP + ROW * program.h.size + LINK * links + factor


def _shape(program: Structure) -> tuple[int, int]:
    rows, columns = program.dense.shape
    return rows + sum(len(each.root) for each in program.quadratics), columns
