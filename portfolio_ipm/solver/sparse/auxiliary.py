"""Programs that always have an optimum, and whose optimum is a ray of another program."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from portfolio_ipm.solver.core.program import Mask, Units
from portfolio_ipm.solver.sparse.program import SparseProgram


def least_violation(program: SparseProgram) -> SparseProgram:
    """Minimise the sum of what the rows of A are broken by. Its multipliers are a Farkas ray."""
    (m, n), p = program.A.shape, program.equalities
    A = sparse.hstack([program.A, -sparse.eye_array(m), sparse.eye_array(m, p)], format="csr")
    return SparseProgram(
        c=np.concatenate([np.zeros(n), np.ones(m + p)]),
        h=np.concatenate([program.h, np.zeros(m + p)]),
        A=sparse.csr_array(A),
        equalities=p,
        bound_column=np.concatenate([program.bound_column, n + np.arange(m + p)]),
        bound_sign=np.concatenate([program.bound_sign, np.full(m + p, -1.0)]),
    )


def steepest_ray(program: SparseProgram) -> SparseProgram:
    """Minimise cᵀd over the directions that keep every row, with −1 ≤ d ≤ 1."""
    m, n = program.A.shape
    reach = np.ones(2 * n)
    reach[program.bound_column + n * (program.bound_sign > 0)] = 0
    return replace(
        program,
        h=np.concatenate([np.zeros(m), reach]),
        bound_column=np.tile(np.arange(n), 2),
        bound_sign=np.repeat([-1.0, 1.0], n),
        units=Units(),
    )


def face_cone(program: SparseProgram, active: Mask) -> SparseProgram:
    """Maximise the sum of the slacks over the directions of a face: unbounded if the face is."""
    m = program.A.shape[0]
    moving = program.spread(active[m:].astype(np.float64)) == 0
    bounds = moving[program.bound_column]
    return SparseProgram(
        c=program.transposed[moving] @ (~active).astype(np.float64),
        h=np.zeros(m + int(bounds.sum())),
        A=program.A[np.argsort(~active[:m], kind="stable")][:, moving],
        equalities=int(active[:m].sum()),
        bound_column=(np.cumsum(moving) - 1)[program.bound_column[bounds]],
        bound_sign=program.bound_sign[bounds],
    )
