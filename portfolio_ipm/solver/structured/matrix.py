"""A structured linear program written out as one sparse matrix, for other solvers."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from portfolio_ipm.solver.core.program import Mask
from portfolio_ipm.solver.structured.structure import Structure


def constraint_matrix(program: Structure) -> sparse.csr_array:
    """G, in the program's scaled units."""
    dense = sparse.coo_array(program.M)
    runs: list[tuple[ArrayLike, ...]] = [(dense.row, dense.col, dense.data)]
    runs.append((np.r_[program.singles], program.single_column, program.single_sign))
    for block in program.blocks:
        rows, u = np.r_[block.rows], np.r_[block.u]
        runs += [(rows, u, -1.0), (np.r_[block.floors], u, -1.0)]
        if block.running:
            runs.append((rows[1:], u[:-1], 1.0))
        if block.tops:
            runs.append((np.r_[block.tops], u, 1.0))
        elif block.cap is not None:
            runs.append((block.cap, u, block.cost))
    i, j, values = map(np.concatenate, zip(*(np.broadcast_arrays(*r) for r in runs), strict=True))
    G = sparse.csr_array((values, (i, j)), shape=(program.h.size, program.c.size))
    G.eliminate_zeros()
    return G


def bound_rows(program: Structure) -> Mask:
    """The rows that are a plain bound, ±x ≤ h, on one variable."""
    plain = np.zeros(program.h.size, dtype=bool)
    plain[program.singles.start : program.singles.start + program.bounds] = True
    plain[program.singles.stop :] = True
    return plain
