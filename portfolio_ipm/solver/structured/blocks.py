"""Families of auxiliary variables, and how each is eliminated from the Newton system.

A block adds its variables to rows that also have a core part. Eliminating it leaves those rows with
the core part alone and a changed diagonal N, so the reduced system has the same shape whatever the
model. Elimination works in place: `forward` on the right-hand side, `backward` on the solution.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dtbtrs

from portfolio_ipm.solver.core.program import Matrix, Vector

# (rows, columns, value): a diagonal run of equal entries of G; a lone row index spans the columns.
Run = tuple[slice | int, slice, float]
# The core part of a weighted sum of consecutive rows.
RowSum = Callable[[slice, Vector], Vector]


@dataclass(frozen=True)
class Quadratic:
    """The term ½‖Fx‖² in the core variables: part of `row`, or of the objective if that is None."""

    root: Matrix
    row: int | None
    diagonal: Vector | None = None

    @cached_property
    def gram(self) -> Matrix:
        return self.root.T @ self.root

    def slope(self, x: Vector) -> Vector:
        """FᵀFx; through the product only once a Newton system has paid for it."""
        paid = "gram" in vars(self)
        slope: Vector = self.gram.dot(x) if paid else self.root.dot(x).dot(self.root)
        return slope


@dataclass(frozen=True)
class Level:
    """A free core variable that is subtracted from each of `rows`."""

    rows: slice
    variable: int


@dataclass(frozen=True)
class Hinge:
    """u ≥ 0, subtracted from `rows` one to one: u ≥ max(row − h, 0).

    The row `cap`, if there is one, holds `weight`·Σu.
    """

    rows: slice
    u: slice
    floors: slice
    cap: int | None = None
    cost: Vector | float = 0.0

    def add_rows(self, x: Vector, values: Vector) -> None:
        values[self.rows] += np.negative(x[self.u], out=values[self.floors])
        if self.cap is not None:
            values[self.cap] += self.cost * x[self.u].sum()

    def set_columns(self, z: Vector, columns: Vector) -> None:
        price = 0.0 if self.cap is None else self.cost * z[self.cap]
        np.subtract(price - z[self.rows], z[self.floors], out=columns[self.u])

    def runs(self) -> Iterator[Run]:
        yield self.rows, self.u, -1.0
        yield self.floors, self.u, -1.0
        if self.cap is not None:
            yield self.cap, self.u, self.cost

    def eliminate(self, N: Vector, J: Matrix, row_sum: RowSum) -> "EliminatedHinge":
        return EliminatedHinge(self, N, J, row_sum)


class EliminatedHinge:
    """With W₁, W₂ the weights of row and floor, the row's N becomes W₁ + W₂.

    The cap is decoupled by writing the rows' multipliers as y + g·dz_cap, g = weight·W₂/(W₁ + W₂).
    """

    def __init__(self, hinge: Hinge, N: Vector, J: Matrix, row_sum: RowSum) -> None:
        self.hinge, self.W2 = hinge, N[hinge.floors]
        if hinge.cap is not None:
            W1 = N[hinge.rows]
            self.g = hinge.cost * self.W2 / (W1 + self.W2)
            self.other = hinge.cost * W1 / (W1 + self.W2)
            N[hinge.cap] += hinge.cost * (self.g @ W1)
            J[hinge.cap] += row_sum(hinge.rows, self.g)
        N[hinge.rows] += self.W2

    def forward(self, rx: Vector, rz: Vector) -> None:
        hinge = self.hinge
        e = self.W2 * rx[hinge.u]
        e -= rz[hinge.floors]
        if hinge.cap is not None:
            rz[hinge.cap] += self.g @ rz[hinge.rows] - self.other @ e
        rz[hinge.rows] += e

    def backward(self, rx: Vector, rz: Vector, dx: Vector, dz: Vector) -> None:
        hinge = self.hinge
        pull = np.add(rx[hinge.u], dz[hinge.rows], out=dx[hinge.u])
        if hinge.cap is not None:
            pull -= self.other * dz[hinge.cap]
            dz[hinge.rows] += self.g * dz[hinge.cap]
        np.negative(pull, out=dz[hinge.floors])
        pull *= self.W2
        pull -= rz[hinge.floors]


@dataclass(frozen=True)
class Chain:
    """A running total that never falls below zero: dₜ ≥ dₜ₋₁ + rowₜ and dₜ ≥ 0.

    Each dₜ is also added to a row of `tops`, whose core part is −x[level]. `tail` is the hinge on
    those rows, if they are soft.
    """

    rows: slice
    d: slice
    floors: slice
    tops: slice | None = None
    level: int | None = None
    tail: Hinge | None = None
    cap: int | None = None
    cost: Vector | float = 0.0

    def add_rows(self, x: Vector, values: Vector) -> None:
        d = x[self.d]
        values[self.rows] += _difference(d)
        values[self.floors] = -d
        values[self.tops] += d
        if self.tail:
            self.tail.add_rows(x, values)

    def set_columns(self, z: Vector, columns: Vector) -> None:
        columns[self.d] = _difference_transposed(z[self.rows]) - z[self.floors] + z[self.tops]
        if self.tail:
            self.tail.set_columns(z, columns)

    def runs(self) -> Iterator[Run]:
        yield self.rows, self.d, -1.0
        yield slice(self.rows.start + 1, self.rows.stop), slice(self.d.start, self.d.stop - 1), 1.0
        yield self.floors, self.d, -1.0
        yield self.tops, self.d, 1.0
        if self.tail:
            yield from self.tail.runs()

    def eliminate(self, N: Vector, J: Matrix, row_sum: RowSum) -> "EliminatedChain":
        return EliminatedChain(self, N, J, row_sum)


class EliminatedChain:
    """B is the bidiagonal matrix of d in the chain's rows, (Bd)ₜ = dₜ₋₁ − dₜ.

    A dₜ hangs between its floor and its top with the joint weight E, and follows the level by the
    share γ. Eliminating d gives the rows the tridiagonal weight W + BEBᵀ = LNLᵀ; they are
    multiplied by L⁻¹, which makes it diagonal. A cap on the tail is decoupled as for a hinge.
    """

    def __init__(self, chain: Chain, N: Vector, J: Matrix, row_sum: RowSum) -> None:
        self.chain = chain
        self.tail = chain.tail.eliminate(N, J, row_sum) if chain.tail else None
        self.cap = chain.tail.cap if chain.tail else None
        W, top, floor = N[chain.rows].copy(), N[chain.tops], N[chain.floors]
        self.gamma, self.rest = floor / (top + floor), top / (top + floor)
        self.E = top * self.gamma
        N[chain.tops] += floor
        series = _series(W, self.E)
        N[chain.rows] = pivots = series + self.E
        self.leak = series / pivots
        self.L = np.asfortranarray([np.ones_like(W), -self.E / pivots])
        J[chain.rows, chain.level] += _difference(self.gamma)
        J[chain.rows] = self._divide(J[chain.rows])
        if self.tail and self.cap is not None:
            g = self.g = self.tail.g
            carried = self._divide(_later(self.E * self.leak * g))
            self.k = (carried - self.E * g) / pivots
            self.k_plus_g = carried / pivots + self.leak * g
            J[self.cap, chain.level] += g @ self.gamma
            J[self.cap] -= self.k @ J[chain.rows]
            # gᵀEg − kᵀNk, written as a sum of squares so that nothing cancels.
            v = self._divide(self.k, "T")
            N[self.cap] += W @ v**2 + self.E @ (self.k_plus_g - self.leak * _earlier(v)) ** 2

    def forward(self, rx: Vector, rz: Vector) -> None:
        chain = self.chain
        if self.tail:
            self.tail.forward(rx, rz)
        e = self.E * rx[chain.d] + self.gamma * rz[chain.tops] - self.rest * rz[chain.floors]
        rz[chain.rows] = self._divide(rz[chain.rows] - _difference(e))
        rz[chain.tops] += rz[chain.floors]
        rx[chain.level] += self.gamma @ rx[chain.d]
        if self.cap is not None:
            rz[self.cap] -= self.g @ e + self.k @ rz[chain.rows]
        rz[chain.floors] = e

    def backward(self, rx: Vector, rz: Vector, dx: Vector, dz: Vector) -> None:
        chain = self.chain
        # Bᵀdz + g·dz_cap, without subtracting neighbours: E would magnify their rounding.
        push = -dz[chain.rows]
        if self.cap is not None:
            dz[chain.rows] -= self.k * dz[self.cap]
            push += self.k_plus_g * dz[self.cap]
        dz[chain.rows] = self._divide(dz[chain.rows], "T")
        push += self.leak * _earlier(dz[chain.rows])
        dx[chain.d] = rz[chain.floors] + self.gamma * dx[chain.level] - self.E * push
        pull = rx[chain.d] - push
        dz[chain.floors] = dz[chain.tops] - self.rest * pull
        dz[chain.tops] += self.gamma * pull
        if self.tail:
            self.tail.backward(rx, rz, dx, dz)

    def _divide(self, b: Matrix, transposed: str = "N") -> Matrix:
        solution: Matrix = dtbtrs(self.L, b, uplo="L", trans=transposed, diag="U")[0]
        return solution


def _series(W: Vector, E: Vector) -> Vector:
    """The pivots of W + BEBᵀ less E, as resistances in series and in parallel.

    LAPACK's recurrence subtracts, and loses a long binding stretch to rounding; this one only adds.
    """
    carried, result = 0.0, []
    for w, e in zip(W.tolist(), E.tolist(), strict=True):
        result.append(series := w + carried)
        carried = series * e / (series + e)
    return np.array(result)


def _later(v: Vector) -> Vector:
    return np.concatenate([[0.0], v[:-1]])


def _earlier(v: Vector) -> Vector:
    return np.concatenate([v[1:], [0.0]])


def _difference(d: Vector) -> Vector:
    result = -d
    result[1:] += d[:-1]
    return result


def _difference_transposed(y: Vector) -> Vector:
    result = -y
    result[:-1] += y[1:]
    return result
