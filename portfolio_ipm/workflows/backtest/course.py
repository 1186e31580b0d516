"""What every backtest goes through, of models or of a plan: from its accounts to its result."""

import time
from collections.abc import Iterable, Iterator

import numpy as np

from portfolio_ipm.market.dataset import Progress
from portfolio_ipm.models.returns_table import per_period
from portfolio_ipm.models.spec import Strategy
from portfolio_ipm.workflows.backtest.account import Account
from portfolio_ipm.workflows.backtest.contenders import Contender, ContenderKind
from portfolio_ipm.workflows.backtest.decisions import Decision, Study, equal_weights
from portfolio_ipm.workflows.backtest.result import Backtest, make_track
from portfolio_ipm.workflows.backtest.result_warnings import Accounts, result_warnings


def open_accounts(
    contenders: Iterable[Contender], study: Study, cost: float, strategy: Strategy
) -> Accounts:
    rate = per_period(strategy["risk_free"], study.periods_per_year, "risk_free")
    return {
        each: Account(np.ones(1), 0.0, rate)
        if each.kind is ContenderKind.BENCHMARK
        else Account(study.rules.start, cost, rate)
        for each in contenders
    }


def holding_periods(study: Study, progress: Progress | None) -> Iterator[tuple[int, int]]:
    """The first row of each, and the row after its last."""
    history, rows = study.history, study.schedule.rows
    tell = progress or (lambda done, total, label: None)
    tell(0, len(rows), "")
    for done, (row, end) in enumerate(zip(rows, (*rows[1:], len(history.R)), strict=True), 1):
        yield row, end
        tell(done, len(rows), history.labels[row])


def advance_yardsticks(study: Study, accounts: Accounts, row: int, end: int) -> None:
    R = study.history.R[row:end]
    for contender, account in accounts.items():
        if contender.kind is ContenderKind.BENCHMARK:
            account.advance(Decision(account.held), R[:, -1:], np.zeros(1, dtype=bool))
        elif contender.kind is ContenderKind.EQUAL:
            account.advance(equal_weights(study, row), R, study.history.halted(row))


def conclude(
    study: Study,
    accounts: Accounts,
    strategy: Strategy,
    cost: float,
    warnings: Iterable[str],
    started: float,
) -> Backtest:
    schedule, confidence = study.schedule, strategy["confidence"]
    compared = any(each.kind is ContenderKind.SIMPLEX for each in accounts)
    return Backtest(
        strategies=tuple(make_track(*each, study, confidence) for each in accounts.items()),
        window=schedule.window,
        every=schedule.every,
        expanding=schedule.expanding,
        cost=cost,
        confidence=confidence,
        periods_per_year=study.periods_per_year,
        risk_free=strategy["risk_free"],
        simplex_windows=("all" if study.simplex_always else "tied") if compared else "none",
        seconds=time.perf_counter() - started,
        warnings=(*warnings, *result_warnings(study, accounts)),
        periods=study.history.periods[schedule.rows[0] :],
        starts=tuple(row - schedule.rows[0] for row in schedule.rows),
    )
