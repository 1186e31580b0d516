"""Families of auxiliary variables, and how each is eliminated from the Newton system.

A block adds its variables to rows that also have a core part. Eliminating it leaves those rows with
the core part alone and a changed diagonal N, so the reduced system has the same shape whatever the
model. Elimination works in place: `forward` on the right-hand side, `backward` on the solution.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dtbtrs

from portfolio_ipm.solver.core.program import Indices, Matrix, Vector

# The core part of a weighted sum of consecutive rows.
RowSum = Callable[[slice, Vector], Vector]
ZERO = np.zeros(1)


@dataclass(frozen=True)
class Quadratic:
    """½‖Fx‖² + ½ Σ `diagonal`·x² in the core variables: part of `row`, or else of the objective."""

    root: Matrix
    row: int | None
    diagonal: Vector | None = None

    @cached_property
    def gram(self) -> Matrix:
        return self.root.T @ self.root

    def slope(self, x: Vector) -> Vector:
        """The gradient; through FᵀF only once a Newton system has paid for it."""
        paid = "gram" in vars(self)
        slope: Vector = self.gram.dot(x) if paid else self.root.dot(x).dot(self.root)
        return slope if self.diagonal is None else slope + self.diagonal * x

    def on(self, columns: Indices) -> "Quadratic":
        diagonal = None if self.diagonal is None else self.diagonal[columns]
        return Quadratic(self.root[:, columns], self.row, diagonal)


@dataclass(frozen=True, eq=False)
class Auxiliary:
    """Variables u ≥ 0, one for each of `rows`. Their `cost`·u is in the row `cap`, if there is one.

    A hinge has u ≥ row − h. A chain is `running`: uₜ ≥ uₜ₋₁ + rowₜ. Each of its uₜ may be added to
    a single row of `tops`, whose core part is −x[level] or nothing. The chain then has no cost or
    cap: if the tops are soft, those belong to their hinge, which is the next block.

    A `squared` hinge costs ½ Σ `cost`·u². It has no floors: u = 0 is cheapest anyway, and a floor
    there would have neither a slack nor a multiplier.
    """

    rows: slice
    u: slice
    floors: slice
    cap: int | None = None
    cost: Vector | float = 0.0
    running: bool = False
    tops: slice | None = None
    level: int | None = None
    squared: bool = False

    def squares(self, x: Vector) -> float:
        return float((self.cost * x[self.u]) @ x[self.u]) / 2

    def add_rows(self, x: Vector, values: Vector) -> None:
        u, cost = x[self.u], self.cost
        if self.squared:
            values[self.rows] -= u
            if self.cap is not None:
                values[self.cap] += self.squares(x)
            return
        down = np.negative(u, out=values[self.floors])
        values[self.rows] += _later(u) + down if self.running else down
        if self.tops:
            values[self.tops] += u
        elif self.cap is not None:
            values[self.cap] += cost * u.sum() if isinstance(cost, float) else cost @ u

    def curvature(self, z: Vector) -> Vector | float:
        """Of the Lagrangian in each u of a squared hinge."""
        return self.cost if self.cap is None else self.cost * float(z[self.cap])

    def set_columns(self, x: Vector, z: Vector, columns: Vector) -> None:
        if self.squared:
            columns[self.u] = self.curvature(z) * x[self.u] - z[self.rows]
            return
        own = _earlier(z[self.rows]) - z[self.rows] if self.running else -z[self.rows]
        if self.cap is not None:
            own += self.cost * z[self.cap]
        np.subtract(own, z[self.floors], out=columns[self.u])
        if self.tops:
            columns[self.u] += z[self.tops]


class EliminatedHinge:
    """With W₁, W₂ the weights of row and floor, the row's N becomes W₁ + W₂.

    The cap is decoupled by writing the rows' multipliers as y + g·dz_cap, g = cost·W₂/(W₁ + W₂).
    For a squared hinge, W₂ is the inverse of its curvature, and `cost` its slope.
    """

    def __init__(
        self,
        hinge: Auxiliary,
        N: Vector,
        J: Matrix,
        row_sum: RowSum,
        W2: Vector | float,
        cost: Vector | float,
    ) -> None:
        self.hinge, self.W2 = hinge, W2
        if hinge.cap is not None:
            W1 = N[hinge.rows]
            self.g = cost * self.W2 / (W1 + self.W2)
            self.other = cost * W1 / (W1 + self.W2)
            N[hinge.cap] += cost * (self.g @ W1) if isinstance(cost, float) else cost * self.g @ W1
            J[hinge.cap] += row_sum(hinge.rows, self.g)
        N[hinge.rows] += self.W2

    def forward(self, rx: Vector, rz: Vector) -> None:
        hinge = self.hinge
        e = self.W2 * rx[hinge.u]
        if not hinge.squared:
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
        if hinge.squared:
            pull *= self.W2
            return
        np.negative(pull, out=dz[hinge.floors])
        pull *= self.W2
        pull -= rz[hinge.floors]


class EliminatedChain:
    """B is the bidiagonal matrix of u in the chain's rows, (Bu)ₜ = uₜ₋₁ − uₜ.

    A uₜ hangs between its floor and its top with the joint weight E, and follows the level by the
    share γ. Eliminating u gives the rows the tridiagonal weight W + BEBᵀ = LNLᵀ; they are
    multiplied by L⁻¹, which makes it diagonal. A cap holds g·u, and is decoupled as for a hinge.
    `tail` is the hinge on the tops, which is eliminated first.
    """

    def __init__(
        self, chain: Auxiliary, N: Vector, J: Matrix, tail: EliminatedHinge | None
    ) -> None:
        self.chain, self.cap = chain, (tail.hinge if tail else chain).cap
        W, self.E = N[chain.rows].copy(), N[chain.floors]
        if chain.tops:
            top, floor = N[chain.tops], N[chain.floors]
            self.gamma, self.rest = floor / (top + floor), top / (top + floor)
            self.E = top * self.gamma
            N[chain.tops] += floor
        series = _series(W, self.E)
        N[chain.rows] = pivots = series + self.E
        self.leak = series / pivots
        self.L = np.asfortranarray([np.ones_like(W), -self.E / pivots])
        if chain.level is not None:
            J[chain.rows, chain.level] += _later(self.gamma) - self.gamma
        J[chain.rows] = self._divide(J[chain.rows])
        if self.cap is not None:
            g = self.g = tail.g if tail else np.full(W.size, chain.cost)
            carried = self._divide(_later(self.E * self.leak * g))
            self.k = (carried - self.E * g) / pivots
            self.k_plus_g = carried / pivots + self.leak * g
            if chain.level is not None:
                J[self.cap, chain.level] += g @ self.gamma
            J[self.cap] -= self.k @ J[chain.rows]
            # gᵀEg − kᵀNk, written as a sum of squares so that nothing cancels.
            v = self._divide(self.k, "T")
            N[self.cap] += W @ v**2 + self.E @ (self.k_plus_g - self.leak * _earlier(v)) ** 2

    def forward(self, rx: Vector, rz: Vector) -> None:
        chain = self.chain
        if chain.tops:
            e = self.E * rx[chain.u] + self.gamma * rz[chain.tops] - self.rest * rz[chain.floors]
            rz[chain.tops] += rz[chain.floors]
        else:
            e = self.E * rx[chain.u] - rz[chain.floors]
        rz[chain.rows] = self._divide(rz[chain.rows] - (_later(e) - e))
        if chain.level is not None:
            rx[chain.level] += self.gamma @ rx[chain.u]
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
        follows = 0.0 if chain.level is None else self.gamma * dx[chain.level]
        dx[chain.u] = rz[chain.floors] + follows - self.E * push
        pull = rx[chain.u] - push
        dz[chain.floors] = dz[chain.tops] - self.rest * pull if chain.tops else -pull
        if chain.tops:
            dz[chain.tops] += self.gamma * pull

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
    return np.concatenate([ZERO, v[:-1]])


def _earlier(v: Vector) -> Vector:
    return np.concatenate([v[1:], ZERO])
