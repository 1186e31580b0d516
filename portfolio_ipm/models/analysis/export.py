"""A portfolio problem as a plain linear program, in the user's units and with readable names."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np
from scipy import sparse

from portfolio_ipm.errors import InputError
from portfolio_ipm.models.analysis.export_names import RULE, WEIGHT
from portfolio_ipm.models.formulation import Formulation
from portfolio_ipm.models.goals import BestRatio, Parity
from portfolio_ipm.models.periods import period_labels
from portfolio_ipm.models.problem import Problem
from portfolio_ipm.solver.sparse.linear_program import LinearProgram
from portfolio_ipm.solver.structured.matrix import bound_rows, constraint_matrix
from portfolio_ipm.solver.structured.terms import Family
from portfolio_ipm.spelling import option

# Well within the 255 characters that the LP format allows, with a prefix and a counter.
NAME_LENGTH = 60
SIGNS = {"<=": " le ", ">=": " ge ", "=": " eq ", "%": "pct"}


def as_linear_program(problem: Problem) -> LinearProgram:
    """Its objective is the goal's figure, and its first variables are the weights."""
    if isinstance(problem.goal, BestRatio | Parity):
        raise InputError(
            f"{option('export')} is for one linear program, and {problem.goal_wording} is "
            f"none. Leave one out, or use {option('risk_aversion')}."
        )
    for rule in problem.limits:
        raise InputError(
            f"{option('export')} is for a linear program, and {option(rule.key)} makes it an "
            "integer one. Leave one out."
        )
    formulation = problem.formulation()
    program, units = formulation.program, formulation.program.units
    if program.quadratic:
        raise InputError(
            f"{option('export')} is for linear models, and {problem.quadratic_part()} is "
            f"quadratic. Leave out {option('export')}, or use a linear risk such as mad."
        )
    assert formulation.objective is not None
    per_row, per_column = np.asarray(units.rows), np.asarray(units.columns)
    G = (
        sparse.diags_array(per_row)
        @ constraint_matrix(program)
        @ sparse.diags_array(1 / per_column)
    )
    G, h, plain = sparse.csr_array(G), program.h * per_row + 0.0, bound_rows(program)

    lower, upper = np.full(program.c.size, -np.inf), np.full(program.c.size, np.inf)
    column, sign = G[plain].indices, G[plain].data
    lower[column[sign < 0]], upper[column[sign > 0]] = 0.0 - h[plain][sign < 0], h[plain][sign > 0]

    # The engine's rows are all "at most". A rule's floor is turned back the way it was written.
    # Its constant goes back to the left, times the sum of the weights, so that it shows its limit.
    turn, constants = np.ones(h.size), np.zeros(h.size)
    for rule, constraint in formulation.constraints.items():
        row = formulation.assembly.row(constraint)
        turn[row] = rule.sense or 1
        if total := formulation.domain.total:
            constants[row], h[row] = constraint.term.constant / total, constraint.bound + 0.0
    budget = np.arange(program.c.size) < len(problem.panel.assets)
    G = G + sparse.csr_array(constants[:, None]) @ sparse.csr_array(budget[None, :] * 1.0)
    both = np.arange(h.size) < program.equalities
    columns, rows = _names(problem, formulation)
    return LinearProgram(
        c=problem.goal.sign * program.c * units.cost / per_column + 0.0,
        A=sparse.csr_array(sparse.diags_array(turn) @ G)[~plain],
        row_lower=np.where(both | (turn < 0), turn * h + 0.0, -np.inf)[~plain],
        row_upper=np.where(turn > 0, h, np.inf)[~plain],
        lower=lower,
        upper=upper,
        offset=problem.goal.sign * formulation.objective.constant + 0.0,
        maximise=problem.goal.maximised,
        column_names=_distinct(columns),
        row_names=_distinct(name for name, bound in zip(rows, plain, strict=True) if not bound),
    )


def _names(problem: Problem, formulation: Formulation) -> tuple[list[str], list[str]]:
    program, assets = formulation.program, problem.panel.assets
    columns, rows = [""] * program.c.size, [""] * program.h.size
    columns[: len(assets)] = (f"{WEIGHT}{_safe(each)}" for each in assets)
    terms = [(problem.risk.name, formulation.objective)]
    for rule, constraint in formulation.constraints.items():
        name = rule.key if rule in problem.implied else f"{RULE}{_safe(rule.text)}"
        rows[formulation.assembly.row(constraint)] = name
        terms.append((rule.measure.name, constraint.term))
    for kind, term in terms:
        for family in term.families if term else ():
            at, prefix = formulation.assembly.family(family), _safe(kind)
            every = _labels(problem, family)
            labels = [_safe(every[row]) for row in at.kept]
            rows[at.rows] = (f"{prefix}_{label}" for label in labels)
            if at.level:
                columns[at.level.start] = f"{prefix}_loss_level"
            if at.totals:
                columns[at.totals] = (f"{prefix}_drawdown_{label}" for label in labels)
            if at.tops:
                rows[at.tops] = (f"{prefix}_top_{label}" for label in labels)
            if at.excess:
                columns[at.excess] = (f"{prefix}_excess_{label}" for label in labels)
    return columns, rows


def _labels(problem: Problem, family: Family) -> Sequence[str]:
    """What each row of the family is about: an asset or a period."""
    panel = problem.panel
    if family.columns is not None:
        return [panel.assets[each] for each in family.columns]
    chosen = problem.risk.periods
    if chosen is None or chosen.size != family.size:
        chosen = panel.likely
    return period_labels(panel.periods if family.size == len(panel.R) else panel.periods[chosen])


def _safe(text: str) -> str:
    """Letters, digits, points and underscores, which every reader of both formats accepts."""
    for sign, word in SIGNS.items():
        text = text.replace(sign, word)
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.sub(r"[^A-Za-z0-9.]+", "_", plain).strip("_")[:NAME_LENGTH] or "unnamed"


def _distinct(names: Iterable[str]) -> tuple[str, ...]:
    """A repeated name gets its position after two underscores, which no other name has."""
    taken: dict[str, None] = {}
    for position, name in enumerate(names, start=1):
        taken[f"{name}__{position}" if name in taken else name] = None
    return tuple(taken)
