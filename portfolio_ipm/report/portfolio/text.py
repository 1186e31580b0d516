"""The terminal report of one portfolio: the answer first, then why."""

from collections.abc import Iterator, Mapping

import numpy as np

from portfolio_ipm.market.dataset import Market
from portfolio_ipm.models.panel import Panel
from portfolio_ipm.models.problem import Problem
from portfolio_ipm.report.portfolio import verdict
from portfolio_ipm.report.portfolio.explanation import explanation_blocks
from portfolio_ipm.report.renderers.terminal import Bar, Block, Grid, Heading, Page, Paragraph
from portfolio_ipm.report.shared import figures
from portfolio_ipm.solver.core import tolerances
from portfolio_ipm.solver.core.program import Indices, Vector
from portfolio_ipm.text import count
from portfolio_ipm.workflows.review import Review

# More holdings than this do not fit on a screen with the rest; the smallest are summed up.
MOST_ROWS = 20
# Weights are ranked to this many decimals, so that equal ones keep the order of the data.
RANKED = 9


def portfolio_page(review: Review) -> Page:
    portfolio, problem, dial = review.portfolio, review.problem, review.explanation.dial
    ours = verdict.solver_name(portfolio) if review.beside else ""
    mixes = {f"D = {portfolio.diversify:g}" if dial else ours: portfolio.weights.to_numpy()}
    if dial is not None:
        mixes["Optimum"] = dial.weights.to_numpy()
    if review.beside is not None:
        mixes["Simplex"] = review.beside.simplex.weights.to_numpy()

    kind = f"diversified to D = {portfolio.diversify:g}" if dial else "certified optimal"
    blocks: list[Block] = [
        Heading(f"{problem.model.title} portfolio, {kind}"),
        *data_blocks(problem.panel, review.market),
        None,
        Grid(["", *mixes], list(summary_rows(problem, list(mixes.values())))),
        None,
        *_weights(problem, mixes),
    ]
    if dial is not None:
        blocks += [Heading("The dial"), Paragraph(verdict.dial_outcome(portfolio, dial))]
    blocks.append(Heading(verdict.headline(portfolio)))
    said = verdict.verdict(portfolio, review.beside, review.no_simplex)
    blocks += [Paragraph(each) for each in (*said, verdict.dial_pointer(portfolio)) if each]
    blocks += explanation_blocks(review.explanation, problem)
    return Page([*blocks, None, Paragraph(verdict.certificate_line(portfolio), "dim", 0)])


def data_blocks(panel: Panel, market: Market | None) -> Iterator[Block]:
    yield Paragraph(figures.data_line(panel, market), indent=0)
    if market is not None and market.notes:
        notes = (note if note.endswith(".") else f"{note}." for note in market.notes)
        yield Paragraph(" ".join(note[:1].upper() + note[1:] for note in notes), "dim", 0)


def summary_rows(problem: Problem, mixes: list[Vector]) -> Iterator[list[str]]:
    """A row for each figure, with a cell for each portfolio."""
    model, panel, setting = problem.model, problem.panel, problem.setting
    period, values = figures.period_name(panel), [problem.evaluate(w) for w in mixes]
    label = figures.objective_label(model, panel, setting.confidence)
    if setting.periods is not None:
        label += f", of {setting.periods.size:,} chosen"
    yield [label, *figures.objectives(model, values)]
    if not model.linear:
        yield [f"Volatility per {period}", *figures.percentages(np.sqrt(values).tolist())]
    expected = [float(panel.expected @ w) for w in mixes]
    if model.name != "max-return":
        yield [f"Expected return per {period}", *figures.percentages(expected)]
    if panel.periods_per_year not in (None, 1):
        yearly = [each * panel.periods_per_year for each in expected]
        yield ["Expected return per year", *figures.percentages(yearly)]
    yield ["Assets held", *(f"{figures.held(w.tolist()):,} of {w.size:,}" for w in mixes)]
    yield ["Effective assets", *(f"{1 / (w @ w):.2f}" for w in mixes)]
    yield ["Largest weight", *(figures.weight(w.max()) for w in mixes)]
    if any(w.min() < -tolerances.POSITIVE for w in mixes):
        yield ["Leverage", *(f"{np.abs(w).sum():.2f}" for w in mixes)]
    if problem.holdings is not None:
        yield ["Turnover", *(f"{problem.holdings.turnover(w):.2%}" for w in mixes)]


def largest_first(*columns: Vector) -> tuple[Indices, Indices]:
    """The assets that get a row, ordered by the first column, and the other ones that are held.

    The largest weight in any column decides who gets a row.
    """
    sizes = np.abs(columns).max(axis=0)
    ranked = np.argsort(-sizes.round(RANKED), kind="stable")
    ranked = ranked[sizes[ranked] > tolerances.POSITIVE]
    rows = ranked.size if ranked.size <= MOST_ROWS + 1 else MOST_ROWS
    shown = ranked[:rows]
    return shown[np.argsort(-columns[0][shown].round(RANKED), kind="stable")], ranked[rows:]


def _weights(problem: Problem, mixes: Mapping[str, Vector]) -> Iterator[Block]:
    (_, ours), *others = mixes.items()
    shown, rest = largest_first(ours)
    if problem.holdings is not None:
        others.append(("Current", problem.holdings.weights))
    if not rest.size:
        shown, rest = _with_others(shown, [w for _, w in others])
    longest = np.abs(ours).max()
    rows: list[list[str | Bar]] = [
        [
            problem.panel.assets[j],
            figures.weight(ours[j]),
            Bar(abs(ours[j]) / longest, negative=ours[j] < 0),
            *(figures.weight(w[j]) for _, w in others),
        ]
        for j in shown
    ]
    if rest.size:
        hidden = np.setdiff1d(np.arange(ours.size), shown)
        totals = [figures.weight(w[hidden].sum()) for w in (ours, *(w for _, w in others))]
        rows.append([f"{rest.size:,} more", totals[0], "", *totals[1:]])
    yield Grid(["Asset", "Weight", "", *(name for name, _ in others)], rows)
    if rest.size:
        every = count(ours.size, "asset")
        yield Paragraph(f"--format csv lists all {every}.", "dim")


def _with_others(shown: Indices, others: list[Vector]) -> tuple[Indices, Indices]:
    """Fill the rows that are left with what only the other columns hold."""
    if not others:
        return shown, shown[:0]
    theirs = np.concatenate(largest_first(np.abs(others).max(axis=0)))
    theirs = theirs[~np.isin(theirs, shown)]
    room = max(MOST_ROWS - shown.size, 0)
    return np.concatenate([shown, theirs[:room]]), theirs[room:]
