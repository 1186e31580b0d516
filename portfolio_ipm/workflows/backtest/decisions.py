"""What each strategy would buy at one rebalance. This is the work that other processes may do."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from portfolio_ipm.errors import InfeasibleError, PortfolioError, SolverError, UnboundedError
from portfolio_ipm.models.analysis.simplex import vertex_weights
from portfolio_ipm.models.goals import BestRatio
from portfolio_ipm.models.optimisation import dial
from portfolio_ipm.models.optimisation.optimise import optimum_of, turn_dial
from portfolio_ipm.models.optimisation.robust import make_robust
from portfolio_ipm.models.portfolio import Portfolio, solved_problem
from portfolio_ipm.models.problem import Problem
from portfolio_ipm.solver.core.program import Vector
from portfolio_ipm.solver.core.threads import single_threaded
from portfolio_ipm.spelling import SPELLING, Spelling, spelled
from portfolio_ipm.text import count, listing, percent
from portfolio_ipm.workflows.backtest.contenders import Contender, ContenderKind
from portfolio_ipm.workflows.backtest.history import History
from portfolio_ipm.workflows.backtest.rules import StandingRules
from portfolio_ipm.workflows.backtest.schedule import Schedule

NO_ASSETS = "no_assets"
FAILURES = (InfeasibleError, UnboundedError, SolverError)


@dataclass(frozen=True)
class Study:
    """What all rebalances share. Unless `simplex_always`, simplex runs on tied windows only.

    Other processes name options by the caller's `spelling`. The model `of_a_plan` keeps its own
    account, which knows nothing of halts and sales at a last value.
    """

    history: History
    schedule: Schedule
    rules: StandingRules
    simplex_always: bool
    spelling: Spelling = field(default_factory=SPELLING.get)
    of_a_plan: bool = False

    @property
    def periods_per_year(self) -> float | None:
        """Over the tested span."""
        return self.history.per_year(self.schedule.rows[0], len(self.history.R))


@dataclass(frozen=True)
class Task:
    """Contenders of one model that face the same problem at `row`."""

    row: int
    contenders: tuple[Contender, ...]
    held: Vector | None = None


@dataclass(frozen=True)
class Decision:
    """The weights of all assets, as shares of what can be traded; or None, with the error's status
    and message.

    `caution` is what the optimiser had to say about this window's optimum, and `gap` that of a
    search for assets without a proof.
    """

    weights: Vector | None
    tied: bool | None = None
    status: str = "traded"
    reason: str = ""
    caution: str = ""
    gap: float = 0.0


# An executor has been given the study once. It decides any number of batches, each in order.
Executor = Callable[[Sequence[Task]], Iterator[list[Decision]]]


def decide(study: Study, task: Task) -> list[Decision]:
    """A decision for each of the task's contenders."""
    history, schedule = study.history, study.schedule
    window = history.window(task.row, schedule.window, schedule.expanding)
    if not window.assets.size:
        return [no_assets(study)] * len(task.contenders)
    model = task.contenders[0].model
    assert model is not None
    decisions = []
    with single_threaded, spelled(study.spelling):
        problem = study.rules.problem(model, window, task.held, history.halted(task.row))
        solves = _Solves(problem, study.simplex_always)
        for contender in task.contenders:
            weights = np.zeros(len(history.assets))
            try:
                weights[window.assets], tied = solves.choose(contender)
            except FAILURES as error:
                decisions.append(
                    Decision(None, status=error.status, reason=_reason(error, study, task))
                )
            else:
                caution, gap = solves.caution(contender)
                decisions.append(Decision(weights, tied, caution=caution, gap=gap))
    return decisions


def _reason(error: PortfolioError, study: Study, task: Task) -> str:
    """Beside a halted holding, the error's limits are shares of the rest, and would mislead."""
    frozen = np.zeros(0) if task.held is None else task.held * study.history.halted(task.row)
    if not (frozen.any() and "conflict" in error.details):
        return str(error)
    names = listing([str(name) for name in study.history.assets[frozen != 0]])
    return (
        f"With {percent(frozen.sum())} of the account halted in {names}, no portfolio of the rest "
        "can meet the mandate."
    )


def equal_weights(study: Study, row: int) -> Decision:
    assets = study.history.eligible(row, study.schedule.window)
    if not assets.size:
        return no_assets(study)
    weights = np.zeros(len(study.history.assets))
    weights[assets] = 1 / assets.size
    return Decision(weights)


def no_assets(study: Study) -> Decision:
    window = count(study.schedule.window, "period")
    beside = "" if study.history.benchmark is None else " beside the benchmark"
    reason = f"No asset has a full window of {window}{beside}."
    return Decision(None, status=NO_ASSETS, reason=reason)


@dataclass
class _Solves:
    """One problem. Its optimum and its most even portfolio are found once for all contenders."""

    problem: Problem
    simplex_always: bool

    def choose(self, contender: Contender) -> tuple[Vector, bool | None]:
        """The weights, and whether the window's optimum is tied."""
        needs_ours = isinstance(self.problem.goal, BestRatio) or self.problem.limits
        if contender.kind is ContenderKind.SIMPLEX and self.simplex_always and not needs_ours:
            return vertex_weights(self.problem), None
        portfolio = self._outcome
        if isinstance(portfolio, PortfolioError):
            raise portfolio
        if contender.kind is ContenderKind.SIMPLEX:
            if portfolio.unique and not self.simplex_always:
                return portfolio.weights.to_numpy(), None
            return vertex_weights(solved_problem(portfolio)), None
        if contender.robust:
            portfolio = self._robust
        elif contender.diversify:
            portfolio = turn_dial(portfolio, contender.diversify, even=self._even)
        return portfolio.weights.to_numpy(), not portfolio.unique

    def caution(self, contender: Contender) -> tuple[str, float]:
        if contender.kind is ContenderKind.SIMPLEX or isinstance(self._outcome, PortfolioError):
            return "", 0.0
        selection = (self._robust if contender.robust else self._outcome).selection
        unproved, gap = (selection.warning, selection.gap) if selection else (None, 0.0)
        own = [each for each in self._outcome.warnings if each not in self.problem.warnings]
        said = [unproved or ""] if contender.diversify or contender.robust else own
        return " ".join(said), gap if unproved else 0.0

    @cached_property
    def _outcome(self) -> Portfolio | PortfolioError:
        try:
            return optimum_of(self.problem)
        except FAILURES as error:
            return error

    @cached_property
    def _robust(self) -> Portfolio:
        assert isinstance(self._outcome, Portfolio)
        return make_robust(self._outcome)

    @cached_property
    def _even(self) -> dial.Spread:
        assert isinstance(self._outcome, Portfolio)
        return dial.most_even(solved_problem(self._outcome))
