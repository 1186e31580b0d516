"""A structured linear program written out as one sparse matrix, for other solvers."""

import numpy as np
from scipy import sparse

from portfolio_ipm.solver.core.program import Indices, Mask
from portfolio_ipm.solver.structured.program import StructuredProgram


def constraint_matrix(program: StructuredProgram) -> sparse.csr_array:
    """G, in the program's scaled units."""
    dense = sparse.coo_array(program.M)
    singles = np.arange(program.singles.start, program.singles.stop)
    rows: list[Indices] = [dense.row.astype(np.intp), singles]
    columns: list[Indices] = [dense.col.astype(np.intp), program.single_column]
    values = [dense.data, program.single_sign]
    for block in program.blocks:
        for down, across, value in block.runs():
            columns.append(np.arange(across.start, across.stop))
            size = columns[-1].size
            lone = isinstance(down, int)
            rows.append(np.full(size, down) if lone else np.r_[down].astype(np.intp))
            values.append(np.full(size, value))
    entries = (np.concatenate(values), (np.concatenate(rows), np.concatenate(columns)))
    return sparse.csr_array(entries, shape=(program.h.size, program.c.size))


def bound_rows(program: StructuredProgram) -> Mask:
    """The rows that are a plain bound, ±x ≤ h, on one variable."""
    plain = np.zeros(program.h.size, dtype=bool)
    plain[program.singles.start : program.singles.start + program.bounds] = True
    plain[program.singles.stop :] = True
    return plain
