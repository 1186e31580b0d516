"""The result of an optimisation."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from portfolio_ipm.models.formulation import Formulation
from portfolio_ipm.models.problem import Problem
from portfolio_ipm.solver.core.certificate import Certificate
from portfolio_ipm.solver.core.program import Vector
from portfolio_ipm.solver.core.solution import Solution


@dataclass(frozen=True)
class SolvedProblem:
    """A problem with its program, and the optimum of that, before the dial."""

    problem: Problem
    formulation: Formulation
    solution: Solution
    weights: Vector


@dataclass(frozen=True, eq=False)
class Portfolio:
    """A certified portfolio. Returns and risks are fractions per period.

    `unique` and `face_dimension` describe the set of optimal portfolios, and `optimum` is their
    objective; with `diversify` above 0, `objective` is worse than that by the dial's price.
    `centred` says that the optimum is the analytic centre, as it always is with the default method.
    """

    model: str
    weights: pd.Series
    objective: float
    expected_return: float
    optimum: float
    unique: bool
    face_dimension: int
    centred: bool
    diversify: float
    certificate: Certificate
    method: str
    iterations: int
    seconds: float
    warnings: tuple[str, ...]
    problem: Problem = field(repr=False)
    _solved: SolvedProblem | Callable[[], SolvedProblem] = field(repr=False)

    @property
    def effective_assets(self) -> float:
        """1 / Σw²: the number of equal holdings that would be as concentrated."""
        return effective_assets(self.weights.to_numpy())


def solved_problem(portfolio: Portfolio) -> SolvedProblem:
    """If the portfolio was found as the answer to another problem, its own is solved now."""
    found = portfolio._solved
    return found if isinstance(found, SolvedProblem) else found()


def effective_assets(weights: Vector) -> float:
    return float(1 / np.square(weights).sum())
