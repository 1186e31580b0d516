"""The normal equations of a saddle-point matrix, on the side where they are cheapest.

The thin columns of A are eliminated, and the others, B, are kept as a border:

    ⎡ A D⁻¹ Aᵀ + N    B   ⎤
    ⎣      Bᵀ       −D_B  ⎦

With every column in the border this is the augmented system itself. To eliminate rows instead, the
same is done to Aᵀ, with D and N exchanged. The usual plan eliminates all but the dense columns.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from portfolio_ipm.solver.core import tolerances
from portfolio_ipm.solver.core.clock import check_time
from portfolio_ipm.solver.core.program import Indices, Mask, Vector
from portfolio_ipm.solver.sparse.fill import (
    HEAD_ENTRY,
    SPARSE_ENTRY,
    Fill,
    dense_cost,
    gram_cost,
    predict_fill,
)
from portfolio_ipm.solver.sparse.ldl import Factors, Gram, Inverse, Split, factor_dense

# A column is dense from 5√m entries, when it would add a dozen entries per row to A D⁻¹ Aᵀ.
DENSE_COLUMN, LEAST_DENSE, MOST_THIN = 5, 50, 300
# Many columns that are each a little thinner fill it too, so borders from these parts of that
# height are weighed as well.
WIDER_BORDERS = (1 / 4, 1 / 16)
# Below this cost the usual plan is kept, as weighing another would take longer than it could save.
CHEAP = 3e6
# To eliminate rows, or widen the border, must be this many times cheaper: it leaves more to
# refinement. A border of its own makes a plan's pivots less safe, so it must save this much too.
CLEARLY, BORDER_RISK = 2.0, 2e7
# The costs of adding to an entry of the sparse matrix, and of a prediction for each entry of A.
# What is done only once is shared among some twenty iterations.
PAIR_COST, PREDICTION_COST = 12.0, 100.0
# So many rows of a product tell how full it is.
SAMPLE = 32


@dataclass(frozen=True)
class FactorPlan:
    """One way to factor. `At` is the transpose of `A`, which is the program's own unless `of_rows`.

    A dense product has no border. A sparse one is taken to fill in wholly until `fill` is known.
    """

    A: sparse.csr_array
    At: sparse.csr_array
    of_rows: bool
    in_border: Mask
    is_dense: bool = False
    fill: Fill | None = None

    @cached_property
    def heights(self) -> Vector:
        return np.diff(self.At.indptr).astype(np.float64)

    @cached_property
    def order(self) -> int:
        return self.A.shape[0] + int(self.in_border.sum())

    @cached_property
    def pairs(self) -> float:
        """The entries of the sparse matrix's triangle, each counted as often as it is added to."""
        return float(self.heights @ np.where(self.in_border, 1.0, (self.heights + 1) / 2))

    @property
    def is_augmented(self) -> bool:
        """Whether it eliminates so few columns that it is much like the augmented system."""
        return bool(self.in_border.mean() > 0.5)

    @property
    def work(self) -> float:
        """The multiplications in sparse factors."""
        return self.order**3 / 3 if self.fill is None else self.fill.work

    @property
    def cost(self) -> float:
        if self.is_dense:
            return gram_cost(self.heights, self.order) + dense_cost(self.order)
        return PAIR_COST * self.pairs + (self.work if self.fill is None else self.fill.cost)

    def could_cost_under(self, budget: float) -> bool:
        """Whether a sparse plan would, its prediction included, if nothing filled in."""
        budget -= PAIR_COST * self.pairs + PREDICTION_COST * self.A.nnz
        if budget < 0:
            return False
        step = -(-self.A.shape[0] // SAMPLE)
        sample = self.A[::step]
        sample.data = 1.0 * ~self.in_border[sample.indices]
        entries: float = (sample @ self.At).nnz * step / 2 + float(self.heights @ self.in_border)
        return (SPARSE_ENTRY + min(entries / self.order, HEAD_ENTRY)) * entries < budget

    def predicted(self, budget: float = np.inf) -> "FactorPlan":
        """A thin column joins all its rows to each other, and an entry of the border joins two."""
        check_time()
        thin, border = self.At[~self.in_border], self.At[self.in_border].tocoo()
        ends = np.column_stack([border.col, self.A.shape[0] + border.row]).ravel()
        starts = np.concatenate([thin.indptr, thin.nnz + np.arange(2, ends.size + 1, 2)])
        entries = (np.ones(starts[-1], bool), np.concatenate([thin.indices, ends]), starts)
        joined = sparse.csr_array(entries, shape=(starts.size - 1, self.order))
        return replace(self, fill=predict_fill(joined, budget, border.shape[0]))


def cheapest_plan(A: sparse.csr_array, At: sparse.csr_array) -> FactorPlan:
    """The dense plans' costs are known at once. A sparse plan is predicted only if it could win."""
    usual, dense, *wider = _plans(A, At, of_rows=False)
    if usual.cost < CHEAP:
        return usual
    on_rows = _plans(At, A, of_rows=True)
    # The augmented system would only find its way to the other side, if that has a thin border.
    handicapped = [(dense, 1.0, 0.0)]
    if on_rows[0].is_augmented or not usual.is_augmented:
        handicapped.append((usual, 1.0, 0.0))
    for plan in (*wider, *on_rows):
        if not plan.is_augmented:
            handicapped.append((plan, CLEARLY, BORDER_RISK * bool(plan.in_border.any())))
    handicapped.sort(
        key=lambda each: (not each[0].is_dense, each[1] * SPARSE_ENTRY * each[0].pairs + each[2])
    )
    best, least = usual, np.inf
    for plan, factor, premium in handicapped:
        budget = (least - premium) / factor
        worth_predicting = not plan.is_dense and plan.could_cost_under(budget)
        known = plan.predicted(budget) if worth_predicting else plan
        if known.cost < budget:
            best, least = known, factor * known.cost + premium
    return best


def usual_work(A: sparse.csr_array, At: sparse.csr_array, most: float) -> float:
    """The multiplications in sparse factors by the usual plan, or some number above `most`."""
    usual = _plans(A, At, of_rows=False)[0]
    return (usual if usual.cost < CHEAP else usual.predicted(most)).work


def _plans(A: sparse.csr_array, At: sparse.csr_array, *, of_rows: bool) -> list[FactorPlan]:
    """The usual border, the dense product, and wider borders."""
    heights = np.diff(At.indptr)
    limit = np.clip(DENSE_COLUMN * A.shape[0] ** 0.5, LEAST_DENSE, MOST_THIN)
    borders = [heights > part * limit for part in (1.0, *WIDER_BORDERS)]
    distinct = {int(each.sum()): each for each in borders}.values()
    usual, *wider = (FactorPlan(A, At, of_rows, each) for each in distinct)
    return [usual, FactorPlan(A, At, of_rows, np.zeros(heights.size, bool), is_dense=True), *wider]


class NormalEquations:
    def __init__(self, plan: FactorPlan) -> None:
        self.plan, self.border = plan, np.flatnonzero(plan.in_border)
        self.product = DenseProduct(plan) if plan.is_dense else SparseProduct(plan)

    def regularised(self, D: Vector, N: Vector) -> tuple[Vector, Vector]:
        """A zero on the side that is eliminated, of a free variable or an equality, needs most."""
        eliminated, kept = (N, D) if self.plan.of_rows else (D, N)
        eliminated = np.where(eliminated > 0, eliminated + tolerances.SHIFT, tolerances.FREE_SHIFT)
        kept = kept + tolerances.SHIFT
        return (kept, eliminated) if self.plan.of_rows else (eliminated, kept)

    def factor(self, D: Vector, N: Vector) -> Inverse:
        """The inverse of the saddle-point matrix, for positive D and N."""
        if not self.plan.of_rows:
            return self._eliminate(D, N)
        # With the right-hand side (−b, a), the transposed system has the solution (dy, −dx).
        transposed, n, m = self._eliminate(N, D), D.size, N.size

        def inverse(r: Vector) -> Vector:
            both = transposed(np.concatenate([-r[n:], r[:n]]))
            return np.concatenate([-both[m:], both[:m]])

        return inverse

    def _eliminate(self, D: Vector, N: Vector) -> Inverse:
        A, At, border, n, m = self.plan.A, self.plan.At, self.border, D.size, N.size
        check_time()
        d = 1 / D
        d[border] = 0
        solve = self.product.factor(d, np.concatenate([N, -D[border]]))

        def inverse(r: Vector) -> Vector:
            a = r[:n]
            both = solve(np.concatenate([A @ (d * a) - r[n:], a[border]]))
            dx = d * (a - At @ both[:m])
            dx[border] = -both[m:]
            return np.concatenate([dx, both[:m]])

        return inverse


class DenseProduct:
    def __init__(self, plan: FactorPlan) -> None:
        self.gram = Gram(plan.At.T)

    def factor(self, d: Vector, diagonal: Vector) -> Inverse:
        M = self.gram.weighted(d)
        np.fill_diagonal(
            M, M.diagonal() * (1 + tolerances.SPARSE_PRODUCT_REGULARISATION) + diagonal
        )
        return factor_dense(M)


class SparseProduct:
    """The upper triangle is linear in D⁻¹, so one product with a fixed matrix gives its entries."""

    def __init__(self, plan: FactorPlan) -> None:
        At, m, heights = plan.At, plan.A.shape[0], np.diff(plan.At.indptr)
        border, order = At[plan.in_border].tocoo(), plan.order

        # Every entry of a thin column is paired with itself and with each one above it.
        top = np.repeat(At.indptr[:-1], heights)
        pairs = (np.arange(At.nnz) - top + 1) * np.repeat(~plan.in_border, heights)
        ends = np.concatenate([[0], np.cumsum(pairs)])
        lower = np.repeat(np.arange(At.nnz), pairs)
        upper = np.arange(lower.size) - np.repeat(ends[:-1] - top, pairs)

        across: Indices = np.concatenate([At.indices[lower], m + border.row, np.arange(order)])
        down: Indices = np.concatenate([At.indices[upper], border.col, np.arange(order)])
        keys, place = np.unique(across.astype(np.int64) * order + down, return_inverse=True)
        entries = (At.data[upper] * At.data[lower], place[: lower.size], ends[At.indptr])
        self.products = sparse.csc_array(entries, shape=(keys.size, heights.size))
        self.constant = np.zeros(keys.size)
        self.constant[place[lower.size : -order]] = border.data
        self.diagonal = place[-order:]
        starts = np.searchsorted(keys, np.arange(order + 1) * order)
        upper_triangle = sparse.csc_array((self.constant, keys % order, starts))
        self.factors: Factors | Split = Factors(upper_triangle)
        if plan.fill is not None and plan.fill.tail:
            self.factors = Split(upper_triangle, plan.fill.order, order - plan.fill.tail)

    def factor(self, d: Vector, diagonal: Vector) -> Inverse:
        values = self.products @ d + self.constant
        values[self.diagonal] *= 1 + tolerances.SPARSE_PRODUCT_REGULARISATION
        values[self.diagonal] += diagonal
        return self.factors.factor(values)
