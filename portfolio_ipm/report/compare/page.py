"""The page of a comparison, and the parts that the page of one portfolio shares with it."""

from collections.abc import Iterator
from dataclasses import replace

from portfolio_ipm.models.explanation import explain
from portfolio_ipm.models.portfolio import Portfolio, workings
from portfolio_ipm.report.charts.svg import BLUE, GREEN, GREY, ORANGE
from portfolio_ipm.report.charts.trade_offs import dial_chart
from portfolio_ipm.report.charts.weights import Mix, weights_chart, weights_table
from portfolio_ipm.report.compare.text import ladder_blocks, methods_grid
from portfolio_ipm.report.document import Block, Fact, Page, Section
from portfolio_ipm.report.portfolio import verdict
from portfolio_ipm.report.portfolio.explanation import explanation_blocks
from portfolio_ipm.report.portfolio.record import all_warnings
from portfolio_ipm.report.renderers.prose import blocks_of, data_notes, sections_of
from portfolio_ipm.report.shared import figures
from portfolio_ipm.workflows.compare import Comparison, ModelComparison


def comparison_html(comparison: Comparison) -> Page:
    compared = list(comparison.models.values())
    panel = workings(compared[0].portfolio).problem.panel
    return Page(
        "Interior point beside simplex",
        figures.data_line(panel, comparison.market),
        headline=[_fact(each) for each in compared],
        warnings=all_warnings(comparison.market, comparison.warnings),
        sections=[
            *(section for each in compared for section in _sections(each)),
            Section("The data", data_notes(comparison.market)),
        ],
    )


def weight_blocks(title: str, compared: ModelComparison, dialled: Portfolio | None) -> list[Block]:
    """The optimum against simplex, after the `dialled` portfolio if there is one."""
    optimum, problem = compared.portfolio, workings(compared.portfolio).problem
    mixes = [Mix("Interior point", BLUE, optimum.weights.to_numpy())]
    if dialled is not None:
        ours = Mix(f"D = {dialled.diversify:g}", GREEN, dialled.weights.to_numpy())
        mixes = [ours, replace(mixes[0], name="Optimum")]
    if compared.beside is not None:
        mixes.append(Mix("Simplex", ORANGE, compared.beside.simplex.weights.to_numpy()))
    if problem.holdings is not None:
        mixes.append(Mix("Current", GREY, problem.holdings.weights))
    ranges, note = compared.ranges, ""
    if optimum.unique:
        ranges, note = None, "The optimum is unique, so each asset's optimal range is one point."
    elif ranges is None:
        note = "compare --ranges adds each asset's range over all optimal portfolios."
    return [
        weights_chart(title, problem.panel.assets, mixes, ranges, on=int(dialled is not None)),
        weights_table(problem.panel.assets, mixes, ranges, note),
    ]


def dial_blocks(title: str, compared: ModelComparison, chosen: Portfolio | None) -> list[Block]:
    if not compared.ladder:
        return []
    first, last = compared.ladder[0].weights, compared.ladder[-1].weights
    if (first - last).abs().max() <= verdict.SAME_WEIGHTS:
        return ["The dial changes nothing: the optimum is as even as the rules allow."]
    table = blocks_of(ladder_blocks(compared, workings(compared.portfolio).problem))
    return [dial_chart(title, compared, chosen), *table]


def _fact(compared: ModelComparison) -> Fact:
    portfolio, problem = compared.portfolio, workings(compared.portfolio).problem
    name = figures.objective_label(problem.model, problem.panel, problem.setting.confidence)
    (value,) = figures.objectives(problem.model, [portfolio.objective])
    return Fact(name, value, verdict.headline(portfolio))


def _sections(compared: ModelComparison) -> Iterator[Section]:
    portfolio, problem = compared.portfolio, workings(compared.portfolio).problem
    title = problem.model.title
    yield Section(
        f"{title}: {verdict.headline(portfolio).lower()}",
        [
            *verdict.verdict(portfolio, compared.beside, compared.no_simplex),
            *blocks_of([methods_grid(compared, problem)]),
            *weight_blocks(f"Weights of {title}", compared, None),
            verdict.certificate_line(portfolio),
        ],
    )
    price = f"The price of diversification in {title}"
    yield Section(f"{title} along the dial", dial_blocks(price, compared, None))
    for section in sections_of(explanation_blocks(explain(portfolio), problem)):
        yield replace(section, title=f"{title}: {section.title[:1].lower()}{section.title[1:]}")
