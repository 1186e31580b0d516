"""Solves with the saddle-point matrix, for one A and any diagonals D, N ≥ 0:

    ⎡ D   Aᵀ ⎤
    ⎣ A  −N  ⎦

Each inverse is regularised, so that free variables and dependent rows leave it nonsingular.
Refinement against the true matrix removes the effect wherever it can be removed.
"""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from portfolio_ipm.errors import NumericalTrouble
from portfolio_ipm.solver.core import tolerances
from portfolio_ipm.solver.core.clock import check_time
from portfolio_ipm.solver.core.program import Matrix, Vector, largest
from portfolio_ipm.solver.sparse.fill import DENSE_COST
from portfolio_ipm.solver.sparse.ldl import Inverse
from portfolio_ipm.solver.sparse.normal import NormalEquations, cheapest_plan, usual_work
from portfolio_ipm.solver.structured.reduced import factor_reduced

# A is treated as a full matrix if this part of it is filled, or a tenth and one side is short.
FULL, FULL_ENOUGH, SHORT_SIDE = 0.5, 0.1, 300
# Beyond this many multiplications without pivoting, a factorisation with it takes seconds.
MOST_PIVOTED_WORK = 3e8
# The same for a dense one, which is for a matrix with this many times more rows than columns.
MOST_DENSE_COST, TALL = 2e9, 2
# Most solves need none. A projection onto a nearly singular face needs about a dozen.
REFINEMENTS = 20


class Saddle:
    def __init__(self, A: sparse.csr_array) -> None:
        self.A, self.At = A, A.T.tocsr()
        m, n = A.shape
        entries = (
            np.concatenate([self.At.data, A.data]),
            np.concatenate([self.At.indices + n, A.indices]),
            np.concatenate([self.At.indptr, A.nnz + A.indptr[1:]]),
        )
        self.off_diagonal = sparse.csr_array(entries, shape=(m + n, m + n))
        self.magnitudes = abs(self.off_diagonal)
        self.is_full = A.nnz >= (FULL_ENOUGH if min(m, n) <= SHORT_SIDE else FULL) * m * n

    @cached_property
    def full(self) -> Matrix:
        return self.A.toarray()

    @cached_property
    def normal(self) -> NormalEquations:
        return NormalEquations(cheapest_plan(self.A, self.At))

    @cached_property
    def pivoted_work(self) -> float:
        """SuperLU leaves room for any pivot, and fills in at least as the usual plan does."""
        if self.is_full or not self.A.nnz:
            return 0.0
        return usual_work(self.A, self.At, MOST_PIVOTED_WORK)

    @property
    def pivots_as_full(self) -> bool:
        """The dense back end eliminates the safe rows first, which suits a tall matrix."""
        m, n = self.A.shape
        cost = DENSE_COST * m * n * n
        return m >= TALL * n and cost <= MOST_DENSE_COST and cost < self.pivoted_work

    @property
    def pivoting_is_affordable(self) -> bool:
        return self.pivots_as_full or self.pivoted_work <= MOST_PIVOTED_WORK

    def quick(self, D: Vector, N: Vector) -> Inverse:
        if not self.A.nnz:
            return self.pivoted(D, N)
        if self.is_full:
            return self._as_full(D, N)
        return self._by_normal_equations(*self.normal.regularised(D, N))

    def pivoted(self, D: Vector, N: Vector) -> Inverse:
        """Slower, as pivoting spoils sparsity, but accurate with next to no regularisation."""
        if self.pivots_as_full:
            return self._as_full(D, N)
        diagonal = np.concatenate([D + tolerances.PIVOTED_SHIFT, -N - tolerances.PIVOTED_SHIFT])
        if not self.A.nnz:
            return lambda r: r / diagonal
        # Unscaled, a row with a huge diagonal could become the pivot of another column.
        scale = 1 / np.maximum(np.abs(diagonal), 1.0)
        matrix = sparse.diags_array(scale) @ (self.off_diagonal + sparse.diags_array(diagonal))
        try:
            lu = splu(sparse.csc_array(matrix), diag_pivot_thresh=tolerances.PIVOT_THRESHOLD)
        except RuntimeError as error:
            raise NumericalTrouble("the Newton system could not be factored") from error
        return lambda r: lu.solve(scale * r)

    def _as_full(self, D: Vector, N: Vector) -> Inverse:
        shift = tolerances.PIVOTED_SHIFT
        solve = factor_reduced(self.full, N + shift, D + shift)
        return lambda r: np.concatenate(solve(r[: D.size], r[D.size :]))

    def _by_normal_equations(self, D: Vector, N: Vector) -> Inverse:
        return self.normal.factor(D, N)


class Rescaled(Saddle):
    """Another saddle's A, with rows over `height` and columns times `width`, on its analysis."""

    def __init__(self, plain: Saddle, height: Vector, width: Vector) -> None:
        A = plain.A.copy()
        A.data *= width[A.indices] / np.repeat(height, np.diff(A.indptr))
        super().__init__(A)
        self.plain, self.height, self.width = plain, height, width

    @cached_property
    def normal(self) -> NormalEquations:
        return self.plain.normal

    @cached_property
    def pivoted_work(self) -> float:
        return self.plain.pivoted_work

    def _by_normal_equations(self, D: Vector, N: Vector) -> Inverse:
        inverse = self.normal.factor(D / self.width**2, N * self.height**2)
        scale = np.concatenate([1 / self.width, self.height])
        return lambda r: scale * inverse(scale * r)


class Refined:
    """Solves with the saddle-point matrix, for a step from the point `at` = (x, y)."""

    def __init__(self, saddle: Saddle, D: Vector, N: Vector, at: Vector, careful: bool) -> None:
        check_time()
        self.saddle, self.D, self.N, self.may_pivot = saddle, D, N, careful
        self.diagonal = np.concatenate([D, -N])
        self.weight = 1 / np.maximum(np.abs(self.diagonal), 1.0)
        terms = saddle.magnitudes @ np.abs(at) + tolerances.LEAST_TERM
        self.noise = tolerances.NOISE * self.weight * terms
        try:
            self.inverse = saddle.quick(D, N)
        except NumericalTrouble:
            self._pivot()

    def solve(self, r: Vector, accuracy: float = tolerances.STEP_ACCURACY) -> tuple[Vector, float]:
        """The solution, and its residual as a multiple of what `accuracy` allows."""
        u, error = self._refine(r, accuracy)
        if self.may_pivot and not error <= tolerances.POOR and self.saddle.pivoting_is_affordable:
            self._pivot()
            return self._refine(r, accuracy)
        return u, error

    def _pivot(self) -> None:
        check_time()
        self.inverse, self.may_pivot = self.saddle.pivoted(self.D, self.N), False

    def _times(self, u: Vector) -> Vector:
        return self.saddle.off_diagonal @ u + self.diagonal * u

    def _refine(self, r: Vector, accuracy: float) -> tuple[Vector, float]:
        """Regularisation spoils the inverse in a few directions, along which plain refinement
        crawls. So the corrections are combined by least squares, as in conjugate residuals.
        """
        scale = self.weight / (self.noise + accuracy * largest(r * self.weight))
        u = self.inverse(r)
        left = (r - self._times(u)) * scale
        steps, effects = np.empty((2, REFINEMENTS, r.size))
        for done in range(REFINEMENTS):
            if not largest(left) > 1:
                break
            step = self.inverse(left / scale)
            effect = self._times(step) * scale
            for _ in range(2 if done else 0):
                overlaps = effects[:done] @ effect
                step, effect = step - overlaps @ steps[:done], effect - overlaps @ effects[:done]
            size = np.sqrt(effect @ effect)
            steps[done], effects[done] = step / size, effect / size
            better = u + (effect @ left) / size**2 * step
            remains = (r - self._times(better)) * scale
            if not remains @ remains < left @ left:
                break
            u, left = better, remains
        return u, largest(left)
