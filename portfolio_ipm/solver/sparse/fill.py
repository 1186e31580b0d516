"""What it will cost to factor a symmetric matrix, predicted from its pattern alone.

Costs are the times of one factorisation and its solves, in multiplications of QDLDL.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spilu

from portfolio_ipm.solver.core.program import Indices, Vector

# The costs of one multiplication in BLAS, and in a product of sparse matrices.
DENSE_COST, SPARSE_COST = 0.04, 4.0
# The costs of storing an entry and solving with it: in dense factors, in sparse ones, and in the
# head of split ones, which is copied several times.
DENSE_ENTRY, SPARSE_ENTRY, HEAD_ENTRY = 6.0, 20.0, 100.0
# The fixed work in a split factorisation, and the gain that it must promise, as its cost is rough.
SPLIT_COST, SPLIT_GAIN = 2e6, 1.3
# The usual part of a head column's multiplications that falls in the tail, and so to BLAS.
IN_TAIL = 0.75
LEAST_TAIL, TAILS_TRIED = 30, 24
# A column is ordered last from 10√n entries, as in AMD, or it would be visited at every pivot.
CROWDED = 10
# Once a column of the factor is this full, so are all that follow.
NEARLY_FULL = 0.9


@dataclass(frozen=True)
class Fill:
    """In the `order` of pivots, the last `tail` are best factored as a dense matrix.

    `work` counts the multiplications if none are.
    """

    order: Indices
    tail: int
    work: float
    cost: float


def predict_fill(B: sparse.csr_array, budget: float = np.inf, border: int = 0) -> Fill:
    """For a matrix with the pattern of BᵀB, which is never formed. The `border` is ordered last.

    A cost above the `budget` is only known to be so.
    """
    inner = B.shape[1] - border
    order = np.concatenate([_minimum_degree(B[:, :inner]), np.arange(inner, B.shape[1])])
    too_tall = min((budget / DENSE_ENTRY) ** (1 / 2), (3 * budget / DENSE_COST) ** (1 / 3))
    heights, tallest = _heights(B[np.diff(B.indptr) > 1][:, order], too_tall)
    # This moves the tall columns of every branch to the end, and changes no fill.
    by_height = np.argsort(tallest, kind="stable")
    order, heights = order[by_height], heights[by_height]
    work = float(heights @ heights)
    costs = {0: work + SPARSE_ENTRY * float(heights.sum())}
    if costs[0] > SPLIT_COST:
        for tail in np.geomspace(LEAST_TAIL, order.size - 1, TAILS_TRIED).astype(int).tolist():
            head = heights[:-tail]
            below = np.minimum(head, tail)
            # SuperLU computes U as well as L.
            sparse_part = float(head @ (2 * head + HEAD_ENTRY) - 2 * IN_TAIL * below @ below)
            costs[tail] = SPLIT_COST + sparse_part + gram_cost(below, tail) + dense_cost(tail)
    tail = min(costs, key=lambda each: costs[each] * (SPLIT_GAIN if each else 1.0))
    return Fill(order, tail, work, costs[tail])


def dense_cost(order: int) -> float:
    return (DENSE_COST * order / 3 + DENSE_ENTRY) * order**2


def gram_cost(heights: Vector, order: int) -> float:
    """Of adding up the outer products of columns of these heights, each in the cheaper way."""
    return float(np.minimum(SPARSE_COST * heights**2, DENSE_COST * order**2).sum())


def _minimum_degree(B: sparse.csr_array) -> Indices:
    """COLAMD's order of the columns.

    scipy gives it only with the factors of a square matrix. So B is put below an identity and
    beside another, whose columns add no fill, and the factors are asked to drop all its entries.
    """
    crowded = np.bincount(B.indices, minlength=B.shape[1]) > CROWDED * B.shape[1] ** 0.5
    rest = np.flatnonzero(~crowded)
    B = B[:, rest]
    B = B[np.diff(B.indptr) > 1]
    m, n = B.shape
    if m:
        slight = (np.full(B.nnz, 1 / (m + n) ** 2), B.indices, np.r_[np.zeros(n, int), B.indptr])
        square = sparse.csr_array(slight, shape=(m + n, m + n)) + sparse.eye_array(m + n)
        lu = spilu(sparse.csc_array(square), 1.0, 1.0, "basic", "COLAMD", 0.0, 1, 1)
        rest = rest[np.argsort(lu.perm_c[:n])]
    return np.concatenate([rest, np.flatnonzero(crowded)])


def _heights(B: sparse.csr_array, too_tall: float) -> tuple[Vector, Vector]:
    """Each column's entries below the factor's diagonal, and the most in any that it depends on.

    A row of B gives its entries to the first column that it touches, and so does each column of
    the factor in its turn. From a column that is `too_tall` on, all count as full.
    """
    order = B.shape[1]
    first = np.repeat(np.minimum.reduceat(B.indices, B.indptr[:-1]), np.diff(B.indptr))
    given = sparse.csr_array((np.ones(B.nnz, bool), (first, B.indices)), shape=(order, order))
    heights, starts = np.arange(order - 1.0, -1.0, -1.0), given.indptr.tolist()
    tallest = [0] * order
    inherited: dict[int, set[int]] = {}
    for column in range(order):
        rows = inherited.pop(column, set())
        rows.update(given.indices[starts[column] : starts[column + 1]].tolist())
        rows.discard(column)
        if len(rows) >= min(NEARLY_FULL * (order - 1 - column), too_tall):
            tallest[column:] = [order] * (order - column)
            break
        heights[column] = len(rows)
        tallest[column] = max(tallest[column], len(rows))
        if rows:
            parent = min(rows)
            tallest[parent] = max(tallest[parent], tallest[column])
            if (others := inherited.setdefault(parent, rows)) is not rows:
                others |= rows
    return heights, np.array(tallest, dtype=np.float64)
