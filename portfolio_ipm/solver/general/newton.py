from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from portfolio_ipm.solver.program import NumericalTrouble


class Saddle:
    def __init__(self, A):
        self.A = A
        self.K = sparse.block_array([[None, A.T], [A, None]], format="csc")

    def factor(self, D, N):
        K = self.K + sparse.diags_array(np.concatenate([D + 1e-12, -N - 1e-12]))
        scale = 1 / np.sqrt(np.maximum(np.concatenate([D, N]), 1))
        S = sparse.diags_array(scale)
        try:
            lu = splu((S @ K @ S).tocsc())
        except RuntimeError as error:
            raise NumericalTrouble from error
        return lambda r: scale * lu.solve(scale * r)


class SparseSystem:
    def __init__(self, program, W):
        self.program, m = program, program.A.shape[0]
        self.d = 1 / W[m:]
        self.inverse = program.saddle.factor(program.spread(self.d), W[:m])

    def solve(self, rx, rz):
        program = self.program
        m, n = program.A.shape
        a = rx + program.spread(self.d * program.bound_sign * rz[m:])
        both = self.inverse(np.concatenate([a, rz[:m]]))
        moved = both[program.bound_column] * program.bound_sign
        return both[:n], np.concatenate([both[n:], (moved - rz[m:]) * self.d])
