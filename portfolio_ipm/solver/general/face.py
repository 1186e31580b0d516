import numpy as np
import scipy.linalg


class SparseFace:
    def __init__(self, program, active):
        self.G, self.active, self.p = program.G.toarray(), active, program.equalities
        self.basis = scipy.linalg.null_space(self.G[active], 1e-10)
        self.dimension = self.basis.shape[1]
        self.is_point = not self.dimension
        self.holds_line = bool(self.dimension) and scipy.linalg.null_space(self.G).size > 0

    def newton_step(self, x, s):
        B = self.G[~self.active] @ self.basis / s[~self.active[self.p :], None]
        return -self.basis @ np.linalg.lstsq(B, np.ones(len(B)))[0]
