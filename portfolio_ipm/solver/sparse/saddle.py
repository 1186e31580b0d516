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
from portfolio_ipm.solver.core.program import Indices, Matrix, Vector, largest
from portfolio_ipm.solver.sparse.ldl import Factors, Inverse
from portfolio_ipm.solver.structured.reduced import factor_reduced

# A column is dense from 5√m entries, when it would add a dozen entries per row to A D⁻¹ Aᵀ.
DENSE_COLUMN, LEAST_DENSE, MOST_THIN = 5, 50, 300
# A is treated as a full matrix if this part of it is filled, or a tenth and one side is short.
FULL, FULL_ENOUGH, SHORT_SIDE = 0.5, 0.1, 300
# Beyond this many multiplications without pivoting, a factorisation with it takes seconds.
MOST_PIVOTED_WORK = 3e8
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
    def normal(self) -> "NormalEquations":
        return NormalEquations(self.A, self.At)

    @property
    def pivoting_is_affordable(self) -> bool:
        return self.is_full or not self.A.nnz or self.normal.factors.work <= MOST_PIVOTED_WORK

    def quick(self, D: Vector, N: Vector) -> Inverse:
        if not self.A.nnz:
            return self.pivoted(D, N)
        if not self.is_full:
            shifted = np.where(D > 0, D + tolerances.SHIFT, tolerances.FREE_SHIFT)
            return self.normal.factor(shifted, N + tolerances.SHIFT)
        shift = tolerances.PIVOTED_SHIFT
        solve = factor_reduced(self.full, N + shift, D + shift)
        return lambda r: np.concatenate(solve(r[: D.size], r[D.size :]))

    def pivoted(self, D: Vector, N: Vector) -> Inverse:
        """Slower, as pivoting spoils sparsity, but accurate with next to no regularisation."""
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


class NormalEquations:
    """The thin columns eliminated, and the dense ones, B, kept as a border:

        ⎡ A D⁻¹ Aᵀ + N    B   ⎤
        ⎣      Bᵀ       −D_B  ⎦

    Its upper triangle is linear in D⁻¹, so one product with a fixed matrix gives all its entries.
    """

    def __init__(self, A: sparse.csr_array, At: sparse.csr_array) -> None:
        self.A, self.At, m = A, At, A.shape[0]
        limit = np.clip(DENSE_COLUMN * m**0.5, LEAST_DENSE, MOST_THIN)
        heights = np.diff(At.indptr)
        self.dense = np.flatnonzero(heights > limit)
        border, order = At[self.dense].tocoo(), m + self.dense.size

        # Every entry of a thin column is paired with itself and with each one above it.
        top = np.repeat(At.indptr[:-1], heights)
        pairs = (np.arange(At.nnz) - top + 1) * np.repeat(heights <= limit, heights)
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
        self.factors = Factors(sparse.csc_array((self.constant, keys % order, starts)))

    def factor(self, D: Vector, N: Vector) -> Inverse:
        m, n = self.A.shape
        d = 1 / D
        d[self.dense] = 0
        values = self.products @ d + self.constant
        values[self.diagonal] *= 1 + tolerances.SPARSE_PRODUCT_REGULARISATION
        values[self.diagonal] += np.concatenate([N, -D[self.dense]])
        solve = self.factors.factor(values)

        def inverse(r: Vector) -> Vector:
            a = r[:n]
            both = solve(np.concatenate([self.A @ (d * a) - r[n:], a[self.dense]]))
            dx = d * (a - self.At @ both[:m])
            dx[self.dense] = -both[m:]
            return np.concatenate([dx, both[:m]])

        return inverse


class Refined:
    """Solves with the saddle-point matrix, for a step from the point `at` = (x, y)."""

    def __init__(self, saddle: Saddle, D: Vector, N: Vector, at: Vector, careful: bool) -> None:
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
        past: list[tuple[Vector, Vector]] = []
        while largest(left) > 1 and len(past) < REFINEMENTS:
            step = self.inverse(left / scale)
            effect = self._times(step) * scale
            for old_step, old_effect in past:
                overlap = old_effect @ effect
                step, effect = step - overlap * old_step, effect - overlap * old_effect
            size = np.sqrt(effect @ effect)
            past.append((step / size, effect / size))
            better = u + (effect @ left) / size**2 * step
            remains = (r - self._times(better)) * scale
            if not remains @ remains < left @ left:
                break
            u, left = better, remains
        return u, largest(left)
