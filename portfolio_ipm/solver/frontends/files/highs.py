"""Reading and writing MPS and LP files, gzipped or not. HiGHS does that, and nothing else.

Where the parser would skip a part of the file, the file is refused: its answer would be that of
another problem.
"""

import codecs
import gzip
import re
import sys
import tempfile
import zlib
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from portfolio_ipm import limits
from portfolio_ipm.errors import InputError
from portfolio_ipm.extras import require
from portfolio_ipm.solver.core.tolerances import ENDLESS_COEFFICIENT, LEAST_COEFFICIENT
from portfolio_ipm.solver.frontends.files import misreadings
from portfolio_ipm.solver.frontends.files.misreadings import Aliases
from portfolio_ipm.solver.frontends.files.mps_cards import plain_mps
from portfolio_ipm.solver.sparse.linear_program import LinearProgram
from portfolio_ipm.text import count, listing

GZIP_MARK = b"\x1f\x8b"
SKIPPED = re.compile("(:| is) ignored|^Variables .* same name")
MPS_START = re.compile(r"^(ROWS|COLUMNS|ENDATA)(\s*| +\$.*| {60,}\S+ *)$", re.MULTILINE)
LP_START = re.compile(r"^\s*(min|max)(imi[sz]e|imum)?\b", re.MULTILINE | re.IGNORECASE)


def read_lp(path: str | Path) -> LinearProgram:
    """`-` is the standard input. The format is told from the content, not from the name."""
    require("lp", "Reading MPS and LP files", "highspy")
    source = "The standard input" if str(path) == "-" else str(path)
    text = _text(path, source)
    aliases = Aliases(text)
    if MPS_START.search(text):
        kind = "MPS"
        plain, notes = plain_mps(text, aliases, source)
        (text,) = aliases.restored([plain])
        misreadings.require_first_objective(text, source)
        plain, maximise, on_sense = misreadings.without_sense(plain, source)
        notes += on_sense
    elif LP_START.search(text):
        kind, maximise, notes = "LP", False, ()
        plain = misreadings.without_indices(text, aliases)
        misreadings.require_plain_numbers(plain, source)
    else:
        raise InputError(
            f"{source} is neither an MPS file (no ROWS section) nor an LP file (no Minimize or "
            "Maximize). For a table of data use a model command, such as maximin."
        )
    model, warnings = _parse(plain, kind, aliases, source)
    lp, matrix = model.lp_, model.lp_.a_matrix_
    columns = aliases.restored(lp.col_names_)
    _require_linear(model, columns, source)
    A = sparse.csc_array((matrix.value_, matrix.index_, matrix.start_), (lp.num_row_, lp.num_col_))
    read = LinearProgram(
        c=np.array(lp.col_cost_),
        A=A.astype(np.float64).tocsr(),
        row_lower=np.array(lp.row_lower_),
        row_upper=np.array(lp.row_upper_),
        lower=np.array(lp.col_lower_),
        upper=np.array(lp.col_upper_),
        offset=lp.offset_,
        maximise=maximise or lp.sense_.name == "kMaximize",
        column_names=tuple(columns),
        row_names=tuple(aliases.restored(lp.row_names_)),
        warnings=notes + warnings,
    )
    if not read.c.size:
        raise InputError(f"{source} has no variables. Check that it is the whole file.")
    _require_finite(read, source)
    if kind == "MPS":
        misreadings.require_declared_columns(read, text, source)
        return read
    suspect = misreadings.require_meant_names(read, text, source)
    return replace(read, warnings=read.warnings + suspect)


def _text(path: str | Path, source: str) -> str:
    check = partial(limits.check_bytes, source=source, way_out="Check that it is the right file.")
    try:
        with nullcontext(sys.stdin.buffer) if str(path) == "-" else open(path, "rb") as file:
            data = limits.drain(file.read, check)
        if data.startswith(GZIP_MARK):
            data = limits.decompress(data, "gzip", source)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{source} is a damaged gzip file: {error}. Fetch it again.") from error
    except OSError as error:
        raise InputError(f"Cannot read {source}: {error.strerror}. Check the name.") from error
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        # Only names and comments can be other than ASCII, so no number depends on this guess.
        text = data.decode("latin-1")
    return re.sub(r"\r\n?", "\n", text).replace("\N{NO-BREAK SPACE}", " ").rstrip("\x1a") + "\n"


def _quiet_highs() -> tuple[Any, Any]:
    highspy = import_module("highspy")
    highs = highspy.Highs()
    highs.setOptionValue("log_to_console", False)
    highs.setOptionValue("small_matrix_value", LEAST_COEFFICIENT)
    return highspy, highs


def _parse(text: str, kind: str, aliases: Aliases, source: str) -> tuple[Any, tuple[str, ...]]:
    (highspy, highs), log = _quiet_highs(), list[str]()
    highs.setOptionValue("large_matrix_value", highspy.kHighsInf)
    highs.cbLogging.subscribe(lambda event: log.append(event.message))
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, f"model.{kind.lower()}")
        copy.write_bytes(text.encode())
        try:
            failed = highs.readModel(str(copy)) == highspy.HighsStatus.kError
        except UnicodeDecodeError:
            # The parser cut a name in the middle of a character, to quote it in a complaint.
            failed = True
    complaints = [
        each.split(":", 1)[1].strip().replace(str(copy), source)
        for each in aliases.restored(log)
        if each.startswith(("WARNING:", "ERROR:"))
    ]
    errors = [each for each in complaints if SKIPPED.search(each) and "|value|" not in each]
    if failed or errors:
        why = _reason(errors or complaints)
        raise InputError(f"{source} is not a valid {kind} file. Correct this:\n{why}")
    dropped = f"Coefficients of {LEAST_COEFFICIENT:g} or less in {source} were read as 0."
    return highs.getModel(), (dropped,) if any("|value|" in each for each in complaints) else ()


def _reason(complaints: list[str]) -> str:
    """The parser's first complaint, without its guesses and its ways of carrying on."""
    first = complaints[0] if complaints else "A name or a number cannot be read."
    if spaced := re.match(r'(Line ".*" of \w+ section) interprets', first):
        return f"{spaced[1]} names a row that ROWS does not declare, or has a field too many."
    if cut := re.match(r"Anomalous exit when parsing (\S+) section", first):
        return f"It ends in the {cut[1]} section, without ENDATA."
    return first.replace(": ignored", "").replace("is ignored", "is not allowed")


def _require_finite(lp: LinearProgram, source: str) -> None:
    if (infinite := np.flatnonzero(~np.isfinite(lp.c))).size:
        name = lp.column_name(int(infinite[0]))
        raise InputError(f"{source}: the cost of {name} is infinite. Keep costs below 1e20.")
    if (endless := np.flatnonzero(~(np.abs(lp.A.data) < ENDLESS_COEFFICIENT))).size:
        A, entry = lp.A.tocoo(), endless[0]
        raise InputError(
            f"{source}: the coefficient of {lp.column_name(A.col[entry])} in "
            f"{lp.row_name(A.row[entry])} is {A.data[entry]:g}, which is as good as infinite. "
            "Write its true size, or fix the variable at 0."
        )


def _require_linear(model: Any, names: list[str], source: str) -> None:
    lp = model.lp_
    if whole := [names[j] for j, kind in enumerate(lp.integrality_) if kind.name != "kContinuous"]:
        raise InputError(
            f"{source} has {count(len(whole), 'integer or semi-continuous variable')}: "
            f"{listing(whole)}. Only continuous problems are solved here; use a mixed-integer "
            "solver, or remove the markers to solve the relaxation."
        )
    if np.any(model.hessian_.value_):
        raise InputError(f"{source} has a quadratic objective. Only linear ones are solved here.")


def file_content(lp: LinearProgram, title: str, suffix: str) -> bytes:
    """`suffix` is .mps or .lp, with or without .gz. The names must be safe in both formats."""
    highspy, highs = _quiet_highs()
    model, A = highspy.HighsLp(), lp.A.tocsc()
    model.model_name_, (model.num_row_, model.num_col_) = title, A.shape
    model.sense_ = highspy.ObjSense.kMaximize if lp.maximise else highspy.ObjSense.kMinimize
    model.col_cost_, model.offset_ = lp.c, lp.offset
    model.col_lower_, model.col_upper_ = lp.lower, lp.upper
    model.row_lower_, model.row_upper_ = lp.row_lower, lp.row_upper
    model.col_names_, model.row_names_ = list(lp.column_names), list(lp.row_names)
    matrix = model.a_matrix_
    matrix.start_, matrix.index_, matrix.value_ = A.indptr, A.indices, A.data

    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, f"model{suffix.removesuffix('.gz')}")
        if highspy.HighsStatus.kError in (highs.passModel(model), highs.writeModel(str(draft))):
            raise InputError("The model could not be written out. Check it for extreme numbers.")
        content = draft.read_bytes()
    return gzip.compress(content, mtime=0) if suffix.endswith(".gz") else content
