"""MPS and LP files, gzipped or not. HiGHS parses them and does nothing else."""

from pathlib import Path

import numpy as np
from scipy import sparse

from portfolio_ipm.errors import InputError
from portfolio_ipm.extras import require
from portfolio_ipm.solver.general.stated import LinearProgram


def read_lp(path: str | Path) -> LinearProgram:
    require("lp", "Reading MPS and LP files", "highspy")
    import highspy

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    if highs.readModel(str(path)) == highspy.HighsStatus.kError:
        raise InputError(f"Cannot read {path}.")
    lp = highs.getLp()
    matrix = lp.a_matrix_
    A = sparse.csc_array((matrix.value_, matrix.index_, matrix.start_), (lp.num_row_, lp.num_col_))
    sides = (lp.row_lower_, lp.row_upper_, lp.col_lower_, lp.col_upper_)
    return LinearProgram(
        np.array(lp.col_cost_),
        sparse.csr_array(A),
        *map(np.array, sides),
        lp.offset_,
        lp.sense_ == highspy.ObjSense.kMaximize,
        tuple(lp.col_names_),
        tuple(lp.row_names_),
    )
