"""What limits on holdings cost, and how far the choice of assets is proved."""

import math
from collections.abc import Iterator

from portfolio_ipm.models.portfolio import OPTIMAL, Portfolio, Selection
from portfolio_ipm.models.tolerances import SAME_OBJECTIVE
from portfolio_ipm.report.document import Block, Heading, small_print
from portfolio_ipm.report.shared import figures
from portfolio_ipm.text import count, listing, percent

FOR_THE_CHOSEN = "Ties, the centre, simplex, the dial and shadow prices are for the chosen assets."


def selection_blocks(
    portfolio: Portfolio | None, title: str = "", *, brief: bool = False
) -> Iterator[Block]:
    """`title` names the model, in a report on several. A `brief` report shows no ties or prices."""
    if portfolio is None or (selection := portfolio.selection) is None:
        return
    proved = "proved best" if portfolio.status == OPTIMAL else "the best found, not proved"
    chosen = "robust choice" if portfolio.robust else "choice"
    yield Heading(figures.headed(title, f"the {chosen} of assets is {proved}"))
    yield f"{_cost(portfolio, selection)} {_proof(portfolio, selection)}"
    if not brief:
        yield small_print(FOR_THE_CHOSEN)


def _written(portfolio: Portfolio, values: list[float], digits: int = figures.DIGITS) -> list[str]:
    problem = portfolio.problem
    return figures.objectives(problem.risk if portfolio.robust else problem.goal, values, digits)


def _cost(portfolio: Portfolio, selection: Selection) -> str:
    problem, free, figure = portfolio.problem, selection.free, selection.free_figure
    rules = listing([rule.text for rule in problem.limits])
    if free is None or figure is None or selection.cost is None:
        return f"Without {rules} there is no certified optimum to compare with."
    noun = "robust objective" if portfolio.robust else problem.goal.noun
    held = count(figures.held(free.weights), "holding")
    if selection.cost <= SAME_OBJECTIVE * abs(figure):
        return f"There is no price to pay for {rules}: the free optimum's {noun} is the same."
    ours, theirs = _written(portfolio, [selection.achieved, figure])
    (cost,) = _written(portfolio, [selection.cost], 3)
    most = "" if portfolio.status == OPTIMAL else "at most "
    return (
        f"Under {rules} the {noun}{figures.per_period(problem.goal)} is {ours}. The free optimum "
        f"has {theirs}, with {held}, so that costs {most}{cost}."
    )


def _proof(portfolio: Portfolio, selection: Selection) -> str:
    searched = (
        f"A search of {count(selection.nodes, 'node')}" if selection.nodes else "A first bound"
    )
    if portfolio.status == OPTIMAL:
        return f"{searched} shows that no other choice does better."
    if not math.isfinite(selection.gap):
        return "The search ended with no bound on what another choice could do."
    (bound,) = _written(portfolio, [selection.bound])
    gap = percent(selection.gap, 2)
    return f"{searched} shows that no choice does better than {bound}, a gap of {gap}."
