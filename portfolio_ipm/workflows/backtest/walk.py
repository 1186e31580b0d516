"""The walk forward: which strategies run, and their accounts from rebalance to rebalance."""

import os
import sys
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, groupby

import numpy as np

from portfolio_ipm.errors import InputError, explained_by
from portfolio_ipm.market.dataset import Progress
from portfolio_ipm.market.load import INCOMPLETE
from portfolio_ipm.models.goals import Goal, Utility
from portfolio_ipm.models.pairings import clashes, share_of
from portfolio_ipm.models.panel import Returns
from portfolio_ipm.models.risks import model_named
from portfolio_ipm.models.spec import OPTIONS, Strategy
from portfolio_ipm.models.turnover import cost_rate
from portfolio_ipm.spelling import option
from portfolio_ipm.text import count
from portfolio_ipm.workflows.backtest.contenders import Contender, ContenderKind, line_up
from portfolio_ipm.workflows.backtest.course import (
    advance_yardsticks,
    conclude,
    holding_periods,
    open_accounts,
)
from portfolio_ipm.workflows.backtest.decisions import (
    FAILURES,
    NO_ASSETS,
    Decision,
    Executor,
    Study,
    Task,
)
from portfolio_ipm.workflows.backtest.executors import open_executor
from portfolio_ipm.workflows.backtest.history import make_history
from portfolio_ipm.workflows.backtest.result import Backtest
from portfolio_ipm.workflows.backtest.result_warnings import Accounts
from portfolio_ipm.workflows.backtest.rules import on_all_assets, standing_rules, with_labels
from portfolio_ipm.workflows.backtest.schedule import make_schedule, whole_number

# Up to this many returns in all windows together, simplex adds about a second.
SIMPLEX_BUDGET = 500_000
# Windows cannot wait for more processes, and Python refuses to start them.
MOST_JOBS_ON_WINDOWS = 61
LEFT_OUT = (
    "load_returns left returns out of this table for its gaps, so these figures lack those gains "
    "and losses. Load it with keep_gaps=True."
)


@dataclass(frozen=True)
class Design:
    """How to test. Each field is the option of the same name."""

    models: Sequence[str]
    diversify: Sequence[float | str] = (0.0,)
    window: int | None = None
    every: int | str | None = None
    expanding: bool = False
    cost: float | str = 0.0
    compare: bool | None = None
    jobs: int = 1
    scheduler: str | None = None


def walk_forward(
    returns: Returns, strategy: Strategy, design: Design, progress: Progress | None = None
) -> Backtest:
    """`strategy` gives the mandate and settings; its model and dial come from `design`."""
    started, cost, jobs = time.perf_counter(), cost_rate(design.cost), _jobs(design)
    strategy = strategy.but(cost=cost if strategy["horizon"] else None)
    study, contenders = _prepare(returns, strategy, design)
    accounts = open_accounts(contenders, study, cost, strategy)
    noted = getattr(returns, "attrs", {})
    on_data = [*noted.get("warnings", ()), *([LEFT_OUT] if noted.get(INCOMPLETE) else [])]
    warnings = (*on_data, *study.rules.warnings)
    # Wealth that overflows is refused when the figures are made.
    with explained_by(warnings), np.errstate(over="ignore", invalid="ignore"):
        with open_executor(study, jobs, design.scheduler) as executor:
            _walk(study, accounts, executor, progress)
        _require_a_trade(study, accounts)
        return conclude(study, accounts, strategy, cost, warnings, started)


def _prepare(returns: Returns, strategy: Strategy, design: Design) -> tuple[Study, list[Contender]]:
    models = {model.name: model for model in map(model_named, design.models)}
    dial = dict.fromkeys(OPTIONS["diversify"].read(each, "diversify") for each in design.diversify)
    if not models or not dial:
        raise InputError(
            f"Give at least one {option('model')} and one value of {option('diversify')}."
        )
    history = make_history(returns, strategy)
    strategy = with_labels(strategy, returns)
    schedule = make_schedule(history, design.window, design.every, design.expanding)
    model = max(models.values(), key=lambda each: each.least_periods)
    if schedule.window < (least := model.least_periods):
        raise InputError(f"{model.name} needs a {option('window')} of at least {least}.")
    whole = on_all_assets(share_of(strategy, model, models.values()), history, schedule.window)
    shares = {name: share_of(strategy, each, models.values()) for name, each in models.items()}
    problems = {
        name: whole if name == model.name else on_all_assets(each, history, schedule.window)
        for name, each in shares.items()
    }
    for each in problems.values():
        for reason in clashes(each.strategy.but(diversify=max(dial)), each.goal, each.rules):
            raise InputError(reason)
    linear = [name for name, each in problems.items() if not each.quadratic_part()]
    by_simplex = [] if design.compare is False else linear
    rows = sum(schedule.rows) if schedule.expanding else schedule.window * len(schedule.rows)
    quick = rows * len(history.assets) <= SIMPLEX_BUDGET
    always = quick if design.compare is None else design.compare
    study = Study(history, schedule, standing_rules(strategy, whole), always)
    labels = {name: _label(each.goal, strategy) for name, each in problems.items()}
    return study, line_up(labels, whole.robust, [*dial], by_simplex, history.benchmark)


def _label(goal: Goal, strategy: Strategy) -> str:
    """The model's name, with those of its switches that are on, and its goal."""
    model = goal.risk
    words = [model.name, *(key for key in model.parameters if strategy[key] is True)]
    if isinstance(goal, Utility):
        words.append(f"L={goal.aversion:g}")
    elif goal.key and not model.implies:
        words.append(goal.key.replace("_", "-"))
    return " ".join(words)


def _walk(study: Study, accounts: Accounts, executor: Executor, progress: Progress | None) -> None:
    history, choices = study.history, _choices(study, accounts, executor)
    for row, end in holding_periods(study, progress):
        for contender, decision in next(choices).items():
            accounts[contender].advance(decision, history.R[row:end], history.halted(row))
        advance_yardsticks(study, accounts, row, end)


def _choices(
    study: Study, accounts: Accounts, executor: Executor
) -> Iterator[dict[Contender, Decision]]:
    """The optimisers' decisions, a rebalance at a time.

    A problem that depends on the holdings waits for the accounts. The windows between two such are
    handed out at once. Contenders with the same problem share a task.
    """
    optimisers = [each for each in accounts if each.model is not None]
    for batch, waits in _batches(study):
        teams: dict[object, list[Contender]] = defaultdict(list)
        for each in optimisers:
            teams[each.model, waits and accounts[each].held.tobytes()].append(each)
        decided = executor(
            [
                Task(row, tuple(team), accounts[team[0]].held if waits else None)
                for row in batch
                for team in teams.values()
            ]
        )
        for _ in batch:
            pairs = (zip(team, next(decided), strict=True) for team in teams.values())
            yield dict(chain(*pairs))


def _batches(study: Study) -> Iterator[tuple[list[int], bool]]:
    def needs_holdings(row: int) -> bool:
        return study.rules.needs_holdings(study.history.halted(row))

    for waits, rows in groupby(study.schedule.rows, needs_holdings):
        for batch in [[row] for row in rows] if waits else [list(rows)]:
            yield batch, waits


def _require_a_trade(study: Study, accounts: Accounts) -> None:
    """Figures for a strategy that never traded would pass for its results."""
    for contender, account in accounts.items():
        decisions = [step.decision for step in account.steps]
        if contender.kind is ContenderKind.MODEL and all(
            each.weights is None for each in decisions
        ):
            tried = [each for each in decisions if each.status != NO_ASSETS]
            if not tried:
                raise InputError(f"{decisions[0].reason} Give a shorter {option('window')}.")
            label = study.history.labels[study.schedule.rows[decisions.index(tried[0])]]
            failure = next(each for each in FAILURES if each.status == tried[0].status)
            raise failure(
                f"{contender.name} found no portfolio in any of {count(len(tried), 'window')}. "
                f"At {label}: {tried[0].reason}"
            )


def _jobs(design: Design) -> int:
    jobs = whole_number(design.jobs, "jobs")
    if jobs > 1 and design.scheduler is not None:
        raise InputError(f"Give {option('jobs')} or {option('scheduler')}, not both.")
    # More workers than processors would only use up memory.
    jobs = min(jobs, max(os.cpu_count() or 1, 2))
    return min(jobs, MOST_JOBS_ON_WINDOWS) if sys.platform == "win32" else jobs
