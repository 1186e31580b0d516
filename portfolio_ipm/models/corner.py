"""The portfolio that simplex finds: a corner of the optimal face. It is only ever a comparison."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from portfolio_ipm.errors import InfeasibleError, InputError, SolverError
from portfolio_ipm.models.portfolio import effective_assets
from portfolio_ipm.models.problem import Formulation, Problem
from portfolio_ipm.solver.core import tolerances
from portfolio_ipm.solver.core.program import Point, Vector
from portfolio_ipm.solver.simplex import dual_simplex


@dataclass(frozen=True, eq=False)
class SimplexPortfolio:
    """`zero_pairs` counts the inequalities whose slack and multiplier are both zero."""

    weights: pd.Series
    objective: float
    expected_return: float
    iterations: int
    seconds: float
    zero_pairs: int

    @property
    def effective_assets(self) -> float:
        return effective_assets(self.weights.to_numpy())


def corner_weights(problem: Problem) -> Vector:
    """Simplex's weights, without a solve by the engine. The dial plays no part."""
    return simplex_portfolio(problem, problem.formulation()).weights.to_numpy()


def simplex_portfolio(
    problem: Problem, formulation: Formulation, time_limit: float | None = None
) -> SimplexPortfolio:
    if formulation.program.quadratic:
        raise InputError("Simplex solves linear programs only, and variance is quadratic.")
    corner = dual_simplex(formulation.program, time_limit)
    if corner.infeasible:
        raise InfeasibleError("Simplex found no portfolio that meets the rules.")
    if corner.point is None:
        late = corner.out_of_time and time_limit is not None
        raise SolverError(
            f"Simplex was stopped after {time_limit:g} seconds."
            if late
            else f"Simplex reached no optimum: {corner.message}"
        )
    x = np.clip(corner.point.x[: formulation.floors.size], formulation.floors, formulation.caps)
    weights = np.where(np.abs(x) > tolerances.POSITIVE, x, 0.0)
    return SimplexPortfolio(
        weights=pd.Series(weights, index=problem.panel.columns, name="weight"),
        objective=problem.evaluate(weights),
        expected_return=float(problem.panel.expected @ weights),
        iterations=corner.iterations,
        seconds=corner.seconds,
        zero_pairs=zero_pairs(corner.point),
    )


def zero_pairs(point: Point) -> int:
    """How many complementary pairs are zero on both sides. Both methods are judged alike."""
    z = point.z[point.z.size - point.s.size :]
    return int(np.count_nonzero(np.maximum(point.s, z) <= tolerances.POSITIVE))
