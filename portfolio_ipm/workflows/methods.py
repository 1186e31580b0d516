"""The methods side by side, on a linear program or on portfolio models."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.dataset import Market
from portfolio_ipm.models.optimisation.optimise import optimum_of
from portfolio_ipm.models.optimisation.solving import why_not
from portfolio_ipm.models.panel import Panel, Returns
from portfolio_ipm.models.portfolio import solved_problem
from portfolio_ipm.models.problem import Problem
from portfolio_ipm.models.spec import DEFAULT_METHOD, Strategy
from portfolio_ipm.solver.core.program import Program, Vector, largest
from portfolio_ipm.solver.core.solution import Solution, Status
from portfolio_ipm.solver.core.threads import single_threaded
from portfolio_ipm.solver.frontends.comparison import Attempt, attempt
from portfolio_ipm.solver.solve import solve
from portfolio_ipm.solver.sparse.attempts import without_iterating
from portfolio_ipm.solver.sparse.linear_program import LinearProgram
from portfolio_ipm.solver.sparse.scaled import scale
from portfolio_ipm.spelling import option
from portfolio_ipm.workflows.compare import Stage, problems_of


@dataclass(frozen=True)
class MethodResult:
    """An attempt in the user's terms.

    `distance` is the largest difference, in any variable or weight, between the method's own end
    point and the centre.
    """

    attempt: Attempt
    objective: float | None
    distance: float | None


@dataclass(frozen=True)
class MethodComparison:
    """All the methods on one problem. `reference` is the default method's answer."""

    title: str
    reference: Solution
    results: tuple[MethodResult, ...]
    cost_unit: float

    @property
    def status(self) -> Status:
        """What is proved about the problem, by whichever method."""
        found = {self.reference.status.value, *(each.attempt.status for each in self.results)}
        return next(each for each in Status if each.value in found or each is Status.FAILED)


@dataclass(frozen=True)
class MethodsByModel:
    comparisons: dict[str, MethodComparison]
    panel: Panel
    warnings: tuple[str, ...]
    market: Market | None = None


def compare_on_lp(
    lp: LinearProgram, title: str, methods: Sequence[str], time_limit: float, stage: Stage
) -> MethodComparison:
    scaled = scale(lp)
    if without_iterating(scaled.program) is not None:
        raise InputError(f"{title} is settled before any method starts. Use lp solve to see how.")
    stage("The centre")
    reference = solve(scaled.program)
    return _compare(
        title, scaled.program, reference, scaled.x, lp.objective, methods, time_limit, stage
    )


def compare_on_models(
    returns: Returns | None,
    strategy: Strategy,
    models: Sequence[str],
    methods: Sequence[str],
    time_limit: float,
    stage: Stage,
) -> MethodsByModel:
    named = option("methods")
    for key in (key for key in ("robust", "diversify", *strategy.on_assets_held) if strategy[key]):
        raise InputError(f"{named} compares the ways to the optimum. Leave out {option(key)}.")
    if (method := strategy["method"]) != DEFAULT_METHOD:
        raise InputError(f"{named} names all the methods. Add {method} to it instead.")
    comparisons, warnings = {}, list[str]()
    with single_threaded:
        for problem in problems_of(returns, strategy, models):
            comparisons[problem.risk.name] = _on_model(problem, methods, time_limit, stage)
            warnings += problem.warnings
    return MethodsByModel(comparisons, problem.panel, tuple(dict.fromkeys(warnings)))


def _on_model(
    problem: Problem, methods: Sequence[str], time_limit: float, stage: Stage
) -> MethodComparison:
    title, assets = problem.risk.title, problem.panel.means.size
    stage(title)
    found = solved_problem(optimum_of(problem))
    compared = _compare(
        title,
        found.formulation.program,
        found.solution,
        lambda x: x[:assets],
        problem.risk.evaluate,
        methods,
        time_limit,
        stage,
    )
    results = (
        replace(each, attempt=replace(each.attempt, reason=why_not(name, found.formulation)))
        for each, name in zip(compared.results, methods, strict=True)
    )
    return replace(compared, results=tuple(results))


def _compare(
    title: str,
    program: Program,
    reference: Solution,
    stated: Callable[[Vector], Vector],
    objective: Callable[[Vector], float],
    methods: Sequence[str],
    time_limit: float,
    stage: Stage,
) -> MethodComparison:
    results = []
    for method in methods:
        stage(f"{title} by {method}")
        tried, distance = attempt(method, program, time_limit), None
        if tried.end is not None and reference.centred:
            distance = largest(stated(tried.end) - stated(reference.point.x))
        value = None if tried.x is None else objective(stated(tried.x))
        results.append(MethodResult(tried, value, distance))
    return MethodComparison(title, reference, tuple(results), program.units.cost)
