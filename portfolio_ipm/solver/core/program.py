"""The one form of problem that every method sees.

    minimise f(x)   subject to   g(x) + s = h,   s[:p] = 0,   s[p:] ≥ 0

The first p rows are equalities. Bounds are rows like any other. In a linear program f(x) = cᵀx and
g(x) = Gx; in a quadratic one f, or a row of g, also has a convex quadratic term. z holds the rows'
multipliers, z[p:] ≥ 0. Arrays of slacks leave out the equalities, so `s` pairs with `z[p:]`.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np
from numpy.typing import NDArray

from portfolio_ipm.errors import NumericalTrouble

Vector = NDArray[np.float64]
Matrix = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]


@dataclass(frozen=True, slots=True)
class Point:
    x: Vector
    s: Vector
    z: Vector


@dataclass(frozen=True, slots=True)
class Iterate:
    """A method's point with its residuals: g(x) + s − h, and ∇f + Gᵀz."""

    point: Point
    primal_residual: Vector
    dual_residual: Vector
    gap: float
    step: float


@dataclass(frozen=True)
class Units:
    """Powers of two that turn the scaled program back into the one that was stated.

    A stated row is `rows` times the scaled one, x is `columns` times the scaled x, and the
    objective is `cost` times the scaled one.
    """

    rows: Vector | float = 1.0
    columns: Vector | float = 1.0
    cost: float = 1.0


class NewtonSystem(Protocol):
    def solve(self, rx: Vector, rz: Vector) -> tuple[Vector, Vector]:
        """(dx, dz) with  H dx + Gᵀdz = rx  and  G dx − W dz = rz;  H is the Hessian, if any."""


class Face(Protocol):
    """The affine set on which a given set of rows holds with equality."""

    dimension: int  # Counted in the variables that the caller cares about.
    is_point: bool  # Whether nothing is left to centre.

    @property
    def holds_line(self) -> bool:
        """Whether some direction changes no slack at all, so that no centre is defined."""

    def newton_step(self, x: Vector, s: Vector) -> Vector:
        """Newton's step within the set for Σ log s over the other rows."""


class Operators(Protocol):
    """What Newton's equations need of a program."""

    @property
    def c(self) -> Vector: ...

    @property
    def h(self) -> Vector: ...

    @property
    def equalities(self) -> int: ...

    @property
    def correctors(self) -> int:
        """How many extra solves per factorisation are worth their cost."""

    def rows(self, x: Vector) -> Vector:
        """g(x), as a new array."""

    def columns(self, x: Vector, z: Vector) -> Vector:
        """∇f(x) − c + Gᵀz, as a new array: just Gᵀz in a linear program."""

    def factor(self, W: Vector, point: Point) -> NewtonSystem:
        """The Newton system for the diagonal W ≥ 0, which is 0 on the equalities."""


class Program(Operators, Protocol):
    """What a whole solve needs, from its start to its certificate."""

    @property
    def units(self) -> Units: ...

    @property
    def quadratic(self) -> bool: ...

    def objective(self, x: Vector) -> float: ...

    def start(self) -> Point | None:
        """A start that the structure suggests, if it does."""

    def snap(self, x: Vector, active: Mask) -> None:
        """Put the variables whose bound is active exactly on it, in place."""

    def face(self, active: Mask, point: Point) -> Face: ...

    def without_objective(self) -> Self:
        """The same rows, with f = 0."""


# A method gives one or more runs, each a stream of iterates. It need not know when to stop.
Runs = Iterator[Iterator[Iterate]]
Method = Callable[[Program], Runs]
# A monitor sees every iterate. It may raise to end the solve.
Monitor = Callable[[Program, Iterate], None]


def largest(vector: Vector) -> float:
    """The maximum norm; 0 for an empty vector. `argmax` costs a third of what `max` does."""
    sizes = np.abs(vector)
    return float(sizes.item(sizes.argmax())) if sizes.size else 0.0


def iterate_at(
    program: Operators, point: Point, step: float = 0.0, gap: float | None = None
) -> Iterate:
    """The point with its residuals. The gap is Σ s·z, unless a method has its own measure."""
    primal = program.rows(point.x)
    primal -= program.h
    primal[program.equalities :] += point.s
    dual = program.columns(point.x, point.z)
    dual += program.c
    if gap is None:
        gap = float(np.add.reduce(point.s * point.z[program.equalities :]))
    return Iterate(point, primal, dual, gap, step)


def quotient(above: float, below: float) -> float:
    """Division by a number that an iteration can drive to 0."""
    if not below:
        raise NumericalTrouble("a step divides by zero")
    return above / below


def power_of_two(size: Vector | float) -> Vector:
    """The nearest powers of two (1 for 0): scaling by them rounds nothing."""
    return np.asarray(np.exp2(np.rint(np.log2(np.where(size, size, 1.0)))))
