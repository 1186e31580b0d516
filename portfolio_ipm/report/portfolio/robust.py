"""A robust portfolio beside the optimum: what each did on periods that were held out from it."""

from collections.abc import Iterator
from dataclasses import replace

from portfolio_ipm.models.goals import Goal, Parity
from portfolio_ipm.models.optimisation.validation import judged_by
from portfolio_ipm.models.portfolio import HeldOut, Portfolio, plain_optimum
from portfolio_ipm.models.risks.base import Risk
from portfolio_ipm.models.tolerances import SAME_WEIGHT
from portfolio_ipm.report.document import Block, Heading, Tabular, small_print
from portfolio_ipm.report.portfolio.verdict import optimum_name
from portfolio_ipm.report.shared import figures
from portfolio_ipm.text import count, percent
from portfolio_ipm.workflows.explained_portfolio import ExplainedPortfolio, could_be_robust

# A portfolio is concentrated if its effective assets are at most this share of all.
CONCENTRATED = 0.5
HINT = "--robust allows for the noise in the data, and tests that on held-out periods."


def pointer(explained: ExplainedPortfolio) -> str:
    """For a concentrated optimum that has no robust weights beside it."""
    portfolio = explained.portfolio
    concentrated = portfolio.effective_assets <= CONCENTRATED * portfolio.weights.size
    return HINT if explained.robust is None and concentrated and could_be_robust(portfolio) else ""


def robust_blocks(portfolio: Portfolio | None, title: str = "") -> Iterator[Block]:
    """`title` names the model, in a report on several."""
    if portfolio is None or (robust := portfolio.robust) is None:
        return
    problem, period = portfolio.problem, figures.period_name(portfolio.problem.panel)
    asked = "" if problem.robust else " --robust gives these weights."
    if (portfolio.weights - robust.optimum.weights).abs().max() <= SAME_WEIGHT:
        yield Heading(figures.headed(title, "the robust weights are the optimum's"))
        yield "Allowing for noise in the data changes nothing here."
        return
    if (test := robust.held_out) is None:
        yield Heading(figures.headed(title, "the robust weights are untested"))
        yield (
            f"They fit the past less closely, to allow for its noise. No {period}s could be held "
            f"out to test them: there are too few, or the rules cannot be met on the rest.{asked}"
        )
        return
    # The figure without anything that is for the objective only, as it is on held-out periods.
    risk = problem.risk.as_measure(problem.panel, problem.strategy)
    goal = judged_by(replace(problem.goal, risk=risk))
    yield Heading(figures.headed(title, f"robust {_outcome(test, goal)} on held-out {period}s"))
    yield _table(portfolio, test, goal)
    yield (
        "The optimum fits the past best; the robust weights allow for its noise. Each fourth of "
        f"the data was held out in turn, and both were chosen on the rest. {_caveat(test, risk)}"
        f"{asked}"
    )
    if test.periods < problem.risk.counted.size:
        yield "Parts without which no portfolio was found under the rules are left out of the test."
    if robust.strength < 1:
        yield (
            "At full strength robust did clearly worse on them, so variances miss some of this "
            f"risk. It was weakened to {percent(robust.strength)}, a choice that flatters its "
            "held-out figure."
        )
    if isinstance(problem.goal, Parity):
        yield small_print(
            "Robust aims at parity in its own estimate of the risk. The table's shares are of the "
            "past risk, and so miss their budgets."
        )
    if problem.limits:
        yield small_print("The held-out figures are of portfolios without the limits on holdings.")
    if problem.turnover is not None:
        yield small_print("Robust trades only where that pays. The test leaves your holdings out.")


def _outcome(test: HeldOut, goal: Goal) -> str:
    if test.won:
        return "did better"
    return "did worse" if goal.sign * (test.robust - test.optimum) > 0 else "did not win clearly"


def _table(portfolio: Portfolio, test: HeldOut, goal: Goal) -> Tabular:
    values = [figures.achieved(goal, each) for each in (plain_optimum(portfolio), portfolio)]
    written = figures.objectives(goal, [*values, test.optimum, test.robust])
    rows = [
        [f"{judged_by(portfolio.problem.goal).label}, in sample", *written[:2]],
        [f"{goal.label}, held out", *written[2:]],
        [
            f"Better in, of {test.stretches} stretches",
            f"{test.optimum_ahead}",
            f"{test.robust_ahead}",
        ],
    ]
    return Tabular(["", optimum_name(plain_optimum(portfolio)), "Robust"], rows)


def _caveat(test: HeldOut, risk: Risk) -> str:
    periods = count(test.periods, figures.period_name(risk.panel))
    few = (
        f", and each {risk.noun} on just {test.deciding_periods:,}" if test.deciding_periods else ""
    )
    if not risk.per_period:
        few = f", and each {risk.noun} on the worst falls among them"
    return f"The test rests on {periods}{few}, so chance plays a part."
