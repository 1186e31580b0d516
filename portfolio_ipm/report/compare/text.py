"""The terminal report of a comparison."""

from collections.abc import Iterator

import numpy as np

from portfolio_ipm.models.corner import SimplexPortfolio
from portfolio_ipm.models.portfolio import Portfolio, workings
from portfolio_ipm.models.problem import Problem
from portfolio_ipm.report.portfolio import verdict
from portfolio_ipm.report.portfolio.text import data_blocks, largest_first, summary_rows
from portfolio_ipm.report.renderers.terminal import Bar, Block, Grid, Heading, Page, Paragraph
from portfolio_ipm.report.shared import figures
from portfolio_ipm.text import percent
from portfolio_ipm.workflows.compare import Comparison, ModelComparison


def comparison_page(comparison: Comparison) -> Page:
    first = next(iter(comparison.models.values())).portfolio
    blocks: list[Block] = [
        Heading("Interior point beside simplex"),
        *data_blocks(workings(first).problem.panel, comparison.market),
    ]
    for compared in comparison.models.values():
        portfolio, problem = compared.portfolio, workings(compared.portfolio).problem
        said = verdict.verdict(portfolio, compared.beside, compared.no_simplex)
        blocks += [
            Heading(f"{problem.model.title}: {verdict.headline(portfolio).lower()}"),
            *map(Paragraph, said),
            None,
            methods_grid(compared, problem),
            None,
            *_weights(compared, problem),
            Heading(f"{problem.model.title} along the dial"),
            *ladder_blocks(compared, problem),
        ]
    return Page(blocks)


def methods_grid(compared: ModelComparison, problem: Problem) -> Grid:
    answers: dict[str, Portfolio | SimplexPortfolio] = {
        verdict.solver_name(compared.portfolio): compared.portfolio
    }
    if compared.beside is not None:
        answers["Simplex"] = compared.beside.simplex
    rows = [
        *summary_rows(problem, [each.weights.to_numpy() for each in answers.values()]),
        ["Iterations", *(f"{each.iterations:,}" for each in answers.values())],
        ["Time", *(figures.seconds(each.seconds) for each in answers.values())],
    ]
    if compared.beside is not None:
        distance = compared.beside.distance
        apart = percent(distance, 3) if distance > verdict.SAME_WEIGHTS else "none"
        rows.append(["Distance, as turnover", "", apart])
    return Grid(["", *answers], rows)


def _weights(compared: ModelComparison, problem: Problem) -> Iterator[Block]:
    portfolio, ranges = compared.portfolio, compared.ranges
    columns = {verdict.solver_name(portfolio): portfolio.weights.to_numpy()}
    if compared.beside is not None:
        columns["Simplex"] = compared.beside.simplex.weights.to_numpy()
    shown, rest = largest_first(*columns.values())
    rows: list[list[str | Bar]] = [
        [problem.panel.assets[j], *(figures.weight(w[j]) for w in columns.values())] for j in shown
    ]
    header = ["Asset", *columns]
    if ranges is not None and not portfolio.unique:
        header += ["Lowest", "Highest", ""]
        ends = ranges.to_numpy()[shown]
        places = (ends - min(ends.min(), 0)) / (ends.max() - min(ends.min(), 0))
        for row, (low, high), (start, end) in zip(rows, ends, places, strict=True):
            row += [figures.weight(low), figures.weight(high), Bar(end, start)]
    if rest.size:
        totals = [
            f"{rest.size:,} more",
            *(figures.weight(np.sum(w[rest])) for w in columns.values()),
        ]
        rows.append([*totals, *[""] * (len(header) - len(totals))])
    yield Grid(header, rows)
    if not portfolio.unique:
        yield Paragraph(
            "--ranges adds each asset's lowest and highest weight over all optimal portfolios."
            if ranges is None
            else "Lowest and highest are over all optimal portfolios.",
            "dim",
        )


def ladder_blocks(compared: ModelComparison, problem: Problem) -> Iterator[Block]:
    model, optimum = problem.model, compared.portfolio.objective
    rungs: list[tuple[str, Portfolio | SimplexPortfolio]] = [
        (f"D = {each.diversify:g}", each) for each in compared.ladder
    ]
    if compared.beside is not None:
        rungs.insert(0, ("Simplex", compared.beside.simplex))
    values = [each.objective for _, each in rungs]
    written = figures.objectives(model, [*values, *(abs(each - optimum) for each in values)])
    returns = figures.percentages([each.expected_return for _, each in rungs])
    widest = max(each.effective_assets for _, each in rungs)
    rows: list[list[str | Bar]] = [
        [
            name,
            written[place],
            written[len(rungs) + place],
            returns[place],
            f"{figures.held(each.weights.tolist()):,}",
            figures.weight(each.weights.max()),
            f"{each.effective_assets:.2f}",
            Bar(each.effective_assets / widest),
        ]
        for place, (name, each) in enumerate(rungs)
    ]
    yield Grid(["", "Objective", "Price", "Return", "Held", "Largest", "Effective", ""], rows)
    label = figures.objective_label(model, problem.panel, problem.setting.confidence)
    yield Paragraph(f"Objective: {label}. Price: its distance from the optimum.", "dim")
