"""The data of a program with a dense core, and its products with vectors.

Variables: [core | auxiliary]. Rows: [dense | single | floors of the auxiliary variables]. A dense
row's core part is a row of M, equalities first; a single row's is ±1 or 0 times one core variable,
as in a bound. Blocks add the auxiliary variables to both kinds.
"""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
import scipy.linalg

from portfolio_ipm.solver.core import tolerances
from portfolio_ipm.solver.core.program import Indices, Mask, Matrix, Units, Vector
from portfolio_ipm.solver.structured.blocks import Auxiliary, Quadratic
from portfolio_ipm.solver.structured.dense import Band, DenseRows


@dataclass(frozen=True)
class WarmStart:
    """Weights strictly above their lower bounds, and how far they may be from the answer, in the
    scaled objective; or, with no `gap`, a nearby program's answer as it is. `prices` are for the
    general rows, and `products` are s·z of the lower bounds, where that is not to vanish.

    The `uncertainty` of an answer is below 1 if the program that it solves is nearly this one.
    An `exact` start meets the levels' dual equations to rounding, and so does every iterate.
    The first steps from a `rough` one may be worked out in single precision.
    """

    weights: Vector
    gap: float | None = None
    prices: Vector | None = None
    products: float | None = None
    uncertainty: float = 1.0
    exact: bool = False
    rough: bool = False


@dataclass(frozen=True)
class Structure:
    """The first `weight_count` variables have a lower bound each, in the first single rows, and
    the face's dimension is counted in them alone. With `fixed_sum`, row 0 fixes their sum.
    The first `general` dense rows stand alone. The others come in families: `levels` are their
    rows with the free variable that each subtracts, and `conditions` are hard rows without one.
    `optional` are dense rows of which few matter at the optimum: hard ones under a level, or those
    of a hinge that has no cap. The first `bounds` single rows have no auxiliary part.
    """

    c: Vector
    h: Vector
    dense: DenseRows
    equalities: int
    single_column: Indices
    single_sign: Vector
    bounds: int
    blocks: tuple[Auxiliary, ...] = ()
    quadratics: tuple[Quadratic, ...] = ()
    weight_count: int = 0
    fixed_sum: bool = False
    general: int = 0
    levels: tuple[tuple[slice, int], ...] = ()
    conditions: tuple[slice, ...] = ()
    optional: slice | None = None
    warm_start: WarmStart | None = None
    units: Units = field(default_factory=Units)

    @property
    def M(self) -> Matrix:
        return self.dense.array()

    @cached_property
    def singles(self) -> slice:
        return slice(self.dense.shape[0], self.dense.shape[0] + self.single_column.size)

    @property
    def floors(self) -> slice:
        """The weights' lower bounds."""
        return slice(self.dense.shape[0], self.dense.shape[0] + self.weight_count)

    @cached_property
    def optional_hinge(self) -> Auxiliary | None:
        return self.hinge_on(self.optional)

    @cached_property
    def optional_chain(self) -> Auxiliary | None:
        """The only chain, if it is under no cap and its totals all have tops, or all a cost."""
        if len(chains := [each for each in self.blocks if each.running]) != 1:
            return None
        chain = chains[0]
        uncapped = (self.hinge_on(chain.tops) or chain).cap is None
        return chain if uncapped and (chain.tops or np.all(chain.cost)) else None

    def band_of(self, rows: slice) -> Band:
        return self.dense.bands[self.dense.spans.index(rows)]

    @cached_property
    def weight_hinges(self) -> tuple[Auxiliary, ...]:
        """Those on single weights, as of turnover and leverage."""
        tops, first = [each.tops for each in self.blocks], self.singles.start
        return tuple(b for b in self.blocks if b.rows.start >= first and b.rows not in tops)

    def columns_of(self, hinge: Auxiliary) -> Indices:
        first = self.singles.start
        return self.single_column[hinge.rows.start - first : hinge.rows.stop - first]

    @cached_property
    def quadratic(self) -> bool:
        return bool(self.quadratics or self.squared_hinges)

    @cached_property
    def squared_hinges(self) -> tuple[Auxiliary, ...]:
        return tuple(each for each in self.blocks if each.squared and np.any(each.cost))

    @property
    def quadratic_rows(self) -> list[int]:
        rows = {*(q.row for q in self.quadratics), *(b.cap for b in self.squared_hinges)}
        return sorted(row for row in rows if row is not None)

    @property
    def chained(self) -> bool:
        return any(each.running for each in self.blocks)

    @cached_property
    def changes_rows(self) -> bool:
        """Whether a Newton system's rows differ from those of M."""
        capped = any(each.cap is not None for each in self.blocks)
        return self.chained or capped or any(each.row is not None for each in self.quadratics)

    @cached_property
    def regularisation(self) -> Vector:
        """Positive for the free core variables."""
        added = np.full(self.dense.shape[1], tolerances.FREE_REGULARISATION)
        added[self.single_column[: self.bounds]] = 0
        return added

    @cached_property
    def equality_weights(self) -> Vector | float:
        """N for the equalities: 0 for an independent set of them.

        One that the others imply is switched off. One that they contradict gets a tiny weight, so
        that its multiplier grows along the ray which proves the contradiction.
        """
        if self.equalities == int(self.fixed_sum):
            return 0.0
        A, b = self.M[: self.equalities], self.h[: self.equalities]
        R, order = scipy.linalg.qr(A.T, mode="r", pivoting=True, check_finite=False)
        rank = int(np.count_nonzero(np.abs(R.diagonal()) > tolerances.RANK))
        basis, rest = order[:rank], order[rank:]
        weights = np.zeros(b.size)
        if rest.size:
            mix = np.linalg.solve(R[:rank, :rank], R[:rank, rank:])
            off = np.abs(b[rest] - b[basis] @ mix) / (1 + np.abs(b[basis]) @ np.abs(mix))
            implied = off <= tolerances.FEASIBLE
            weights[rest] = np.where(implied, tolerances.IMPLIED, tolerances.CONTRADICTED)
        return weights

    def sum_range(self) -> tuple[float, float]:
        """The least and the most that single general rows suggest for the sum of the weights."""
        if self.fixed_sum:
            return self.h[0], self.h[0]
        A = self.dense.head[: self.general, : self.weight_count]
        rows = ((A[:, :1] == A).all(axis=1) & (A[:, 0] != 0)).nonzero()[0]
        limits, above = self.h[rows] / A[rows, 0], A[rows, 0] > 0
        return limits[~above].max(initial=-np.inf), limits[above].min(initial=np.inf)

    def weight_bounds(self) -> tuple[Vector, Vector]:
        n, first = self.weight_count, self.dense.shape[0]
        upper = np.full(n, np.inf)
        upper[self.single_column[n : self.bounds]] = self.h[first + n : first + self.bounds]
        return -self.h[self.floors], upper

    def hinge_on(self, rows: slice | None) -> Auxiliary | None:
        return next((b for b in self.blocks if b.rows == rows and not b.running), None)

    def level_price(self, rows: slice) -> float:
        """What the objective pays for the level of these rows; 0 if they have none."""
        return next((float(self.c[level]) for own, level in self.levels if own == rows), 0.0)

    def objective(self, x: Vector) -> float:
        core = x[: self.dense.shape[1]]
        squares = sum(core @ each.slope(core) for each in self.quadratics if each.row is None)
        hinges = sum(each.squares(x) for each in self.squared_hinges if each.cap is None)
        return float(self.c @ x + squares / 2 + hinges)

    def rows(self, x: Vector) -> Vector:
        dense, n = self.dense.shape
        values = np.empty(self.h.size)
        self.dense.times(x[:n], values[:dense])
        np.multiply(x[self.single_column], self.single_sign, out=values[self.singles])
        for block in self.blocks:
            block.add_rows(x, values)
        for each in self.quadratics:
            if each.row is not None:
                values[each.row] += x[:n] @ each.slope(x[:n]) / 2
        return values

    def columns(self, x: Vector, z: Vector) -> Vector:
        dense, n = self.dense.shape
        columns = np.empty(self.c.size)
        singles = self.spread(self.single_sign * z[self.singles])
        np.add(self.dense.weighted(z[:dense]), singles, out=columns[:n])
        for block in self.blocks:
            block.set_columns(x, z, columns)
        for each in self.quadratics:
            columns[:n] += each.slope(x[:n]) * (1.0 if each.row is None else z[each.row])
        return columns

    def spread(self, values: Vector, own: slice | None = None) -> Vector:
        """Add up values of the single rows, or of some, by the core variable that each is on."""
        columns = self.single_column[own] if own else self.single_column
        return np.bincount(columns, values, self.dense.shape[1])  # type: ignore[return-value]

    def row_sum(self, rows: slice, weights: Vector) -> Vector:
        """The core part of a weighted sum of rows, all dense or all single."""
        if rows.start < (dense := self.dense.shape[0]):
            return weights @ self.M[rows]
        own = slice(rows.start - dense, rows.stop - dense)
        return self.spread(weights * self.single_sign[own], own)

    def snap(self, x: Vector, active: Mask) -> None:
        first = self.dense.shape[0]
        on = active[first : first + self.bounds].nonzero()[0]
        x[self.single_column[on]] = self.single_sign[on] * self.h[first + on] + 0.0

    def without_objective(self) -> Self:
        return self.with_squares_of(self.quadratic_rows)

    def with_squares_of(self, rows: Collection[int], aim: int | None = None) -> Self:
        """Only these rows keep their quadratic parts. Those of the row `aim` are the objective."""
        quadratics = tuple(
            each if each.row in rows else replace(each, row=None)
            for each in self.quadratics
            if each.row is not None and each.row in (*rows, aim)
        )
        blocks = tuple(
            replace(b, cap=None, cost=b.cost if b.cap is not None and b.cap == aim else 0.0)
            if b.squared and b.cap not in rows
            else b
            for b in self.blocks
        )
        c = np.zeros_like(self.c)
        return replace(self, c=c, quadratics=quadratics, blocks=blocks, optional=None)
