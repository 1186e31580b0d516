"""The answer to a linear program as JSON and CSV."""

from dataclasses import asdict

import numpy as np

from portfolio_ipm.csv_text import csv_text
from portfolio_ipm.errors import InfeasibleError, PortfolioError, SolverError, UnboundedError
from portfolio_ipm.solver.core.program import Mask
from portfolio_ipm.solver.core.solution import Status
from portfolio_ipm.solver.frontends.lp_solution import Answer, LpOptimum
from portfolio_ipm.solver.sparse.linear_program import LinearProgram

ADVICE = "Look for coefficients of extreme size or nearly equal rows, or try another --method."
FIELDS = ("name", "value", "marginal", "at")
Entry = tuple[str, float, float, str | None]


def variables(lp: LinearProgram, best: LpOptimum) -> list[Entry]:
    on = best.partition
    at = [None] * lp.c.size if on is None else _sides(on.lower, on.upper)
    names = map(lp.column_name, range(lp.c.size))
    return list(zip(names, best.x.tolist(), best.column_marginals.tolist(), at, strict=True))


def rows(lp: LinearProgram, best: LpOptimum) -> list[Entry]:
    on, values = best.partition, lp.A @ best.x + 0.0
    at = [None] * values.size if on is None else _sides(on.row_lower, on.row_upper)
    if on is not None:
        values = np.select([on.row_lower, on.row_upper], [lp.row_lower, lp.row_upper], values)
    names = map(lp.row_name, range(values.size))
    return list(zip(names, values.tolist(), best.row_marginals.tolist(), at, strict=True))


def as_json(answer: Answer, best: LpOptimum, title: str) -> dict[str, object]:
    lp = answer.lp
    return {
        "status": answer.status.value,
        "objective": best.objective,
        "unique": best.unique,
        "face_dimension": best.dimension,
        "marginals_unique": best.marginals_unique,
        "centred": best.centred,
        "unbounded_face": best.unbounded_face,
        "message": answer.verdict,
        "certificate": asdict(best.certificate),
        **_circumstances(answer),
        "variables": [dict(zip(FIELDS, each, strict=True)) for each in variables(lp, best)],
        "rows": [dict(zip(FIELDS, each, strict=True)) for each in rows(lp, best)],
    }


def as_csv(answer: Answer, best: LpOptimum, title: str) -> str:
    lp = answer.lp
    return csv_text(
        ("kind", *FIELDS),
        [
            ("objective", "objective", best.objective, None, None),
            *(("variable", *each) for each in variables(lp, best)),
            *(("row", *each) for each in rows(lp, best)),
        ],
    )


def failure(answer: Answer) -> PortfolioError:
    """The error for an answer without an optimum. Its details hold the proof."""
    lp, details = answer.lp, {"objective": None, **_circumstances(answer)}
    if answer.ray is None:
        return SolverError(f"{answer.verdict} {ADVICE}", details)
    infeasible = answer.status is Status.INFEASIBLE
    name = lp.row_name if infeasible else lp.column_name
    details["ray"] = [
        {"name": name(place), "value": value}
        for place, value in enumerate(answer.ray.tolist())
        if value
    ]
    return (InfeasibleError if infeasible else UnboundedError)(answer.verdict, details)


def out_of_time(
    lp: LinearProgram, method: str, limit: float, iterations: int, seconds: float
) -> PortfolioError:
    answer = Answer(lp, Status.FAILED, "", method, iterations, seconds)
    return SolverError(
        f"No result was certified within --time-limit {limit:g}: {method} was stopped. Raise the "
        "limit, or leave it out to run to the end.",
        {"objective": None, "time_limit": limit, **_circumstances(answer)},
    )


def _circumstances(answer: Answer) -> dict[str, object]:
    lp = answer.lp
    return {
        "problem": {
            "sense": "maximise" if lp.maximise else "minimise",
            "variables": lp.c.size,
            "rows": lp.A.shape[0],
            "nonzeros": int(lp.A.nnz),
        },
        "solver": {
            "method": answer.method,
            "iterations": answer.iterations,
            "seconds": answer.seconds,
        },
        "warnings": [*lp.warnings, *filter(None, [answer.note])],
    }


def _sides(lower: Mask, upper: Mask) -> list[str]:
    return [("between", "lower", "upper", "fixed")[each] for each in lower + 2 * upper]
