"""The methods side by side, on a linear program or on portfolio models."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.dataset import Market
from portfolio_ipm.models.optimise import optimum_of
from portfolio_ipm.models.panel import Panel, Returns
from portfolio_ipm.models.portfolio import workings
from portfolio_ipm.models.problem import Problem
from portfolio_ipm.models.strategy import DEFAULT_METHOD, Strategy
from portfolio_ipm.solver.core.program import Program, Vector, largest
from portfolio_ipm.solver.core.solution import Solution, Status
from portfolio_ipm.solver.core.threads import single_threaded
from portfolio_ipm.solver.frontends.comparison import Attempt, attempt
from portfolio_ipm.solver.solve import solve
from portfolio_ipm.solver.sparse.attempts import without_iterating
from portfolio_ipm.solver.sparse.linear_program import LinearProgram
from portfolio_ipm.solver.sparse.scaled import scale
from portfolio_ipm.workflows.compare import problems_of

Stage = Callable[[str], None]


@dataclass(frozen=True)
class Standing:
    """An attempt in the user's terms.

    `distance` is the largest difference, in any variable or weight, between the method's own end
    point and the centre.
    """

    attempt: Attempt
    objective: float | None
    distance: float | None


@dataclass(frozen=True)
class Field:
    """All the methods on one problem. `reference` is the default method's answer."""

    title: str
    reference: Solution
    standings: tuple[Standing, ...]
    cost_unit: float

    @property
    def status(self) -> Status:
        """What is proved about the problem, by whichever method."""
        found = {self.reference.status.value, *(each.attempt.status for each in self.standings)}
        return next(each for each in Status if each.value in found or each is Status.FAILED)


@dataclass(frozen=True)
class ModelFields:
    fields: dict[str, Field]
    panel: Panel
    warnings: tuple[str, ...]
    market: Market | None = None


def compare_on_lp(
    lp: LinearProgram, title: str, methods: Sequence[str], time_limit: float, stage: Stage
) -> Field:
    scaled = scale(lp)
    if without_iterating(scaled.program) is not None:
        raise InputError(f"{title} is settled before any method starts. Use lp solve to see how.")
    stage("The centre")
    reference = solve(scaled.program)
    return _field(
        title, scaled.program, reference, scaled.x, lp.objective, methods, time_limit, stage
    )


def compare_on_models(
    returns: Returns | None,
    strategy: Strategy,
    models: Sequence[str],
    periods_per_year: float | None,
    methods: Sequence[str],
    time_limit: float,
    stage: Stage,
) -> ModelFields:
    if strategy.diversify:
        raise InputError("--methods compares the ways to the optimum. Leave out --diversify.")
    if strategy.method != DEFAULT_METHOD:
        raise InputError(f"--methods names all the methods. Add {strategy.method} to it instead.")
    fields, warnings = {}, list[str]()
    with single_threaded():
        for problem in problems_of(returns, strategy, models, periods_per_year):
            fields[problem.model.name] = _on_model(problem, methods, time_limit, stage)
            warnings += problem.warnings
    return ModelFields(fields, problem.panel, tuple(dict.fromkeys(warnings)))


def _on_model(problem: Problem, methods: Sequence[str], time_limit: float, stage: Stage) -> Field:
    title, assets = problem.model.title, problem.panel.means.size
    stage(title)
    found = workings(optimum_of(problem))
    return _field(
        title,
        found.formulation.program,
        found.solution,
        lambda x: x[:assets],
        problem.evaluate,
        methods,
        time_limit,
        stage,
    )


def _field(
    title: str,
    program: Program,
    reference: Solution,
    stated: Callable[[Vector], Vector],
    objective: Callable[[Vector], float],
    methods: Sequence[str],
    time_limit: float,
    stage: Stage,
) -> Field:
    standings = []
    for method in methods:
        stage(f"{title} by {method}")
        tried, distance = attempt(method, program, time_limit), None
        if tried.end is not None and reference.centred:
            distance = largest(stated(tried.end) - stated(reference.point.x))
        value = None if tried.x is None else objective(stated(tried.x))
        standings.append(Standing(tried, value, distance))
    return Field(title, reference, tuple(standings), program.units.cost)
