"""A linear program as the bytes of an MPS or LP file. HiGHS writes them."""

import gzip
import tempfile
from importlib import import_module
from pathlib import Path
from typing import Any

from portfolio_ipm.errors import InputError
from portfolio_ipm.solver.core.tolerances import LEAST_COEFFICIENT
from portfolio_ipm.solver.sparse.linear_program import LinearProgram


def file_content(lp: LinearProgram, title: str, suffix: str) -> bytes:
    """`suffix` is .mps or .lp, with or without .gz. The names must be safe in both formats."""
    highspy: Any = import_module("highspy")

    model, A = highspy.HighsLp(), lp.A.tocsc()
    model.model_name_, (model.num_row_, model.num_col_) = title, A.shape
    model.sense_ = highspy.ObjSense.kMaximize if lp.maximise else highspy.ObjSense.kMinimize
    model.col_cost_, model.offset_ = lp.c, lp.offset
    model.col_lower_, model.col_upper_ = lp.lower, lp.upper
    model.row_lower_, model.row_upper_ = lp.row_lower, lp.row_upper
    model.col_names_, model.row_names_ = list(lp.column_names), list(lp.row_names)
    matrix = model.a_matrix_
    matrix.start_, matrix.index_, matrix.value_ = A.indptr, A.indices, A.data

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("small_matrix_value", LEAST_COEFFICIENT)
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, f"model{suffix.removesuffix('.gz')}")
        if highspy.HighsStatus.kError in (highs.passModel(model), highs.writeModel(str(draft))):
            raise InputError("The model could not be written out. Check it for extreme numbers.")
        content = draft.read_bytes()
    return gzip.compress(content, mtime=0) if suffix.endswith(".gz") else content
