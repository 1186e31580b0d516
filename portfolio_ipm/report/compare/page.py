"""The page of a comparison."""

from collections.abc import Iterator

from portfolio_ipm.models.analysis.explanation import explain
from portfolio_ipm.models.problem import Problem
from portfolio_ipm.report.compare.text import TITLE, outcome_blocks
from portfolio_ipm.report.document import Block, Document, Fact, Heading
from portfolio_ipm.report.portfolio import verdict
from portfolio_ipm.report.portfolio.explanation import explanation_blocks
from portfolio_ipm.report.portfolio.page import dial_blocks, weight_blocks
from portfolio_ipm.report.portfolio.robust import robust_blocks
from portfolio_ipm.report.portfolio.selection import selection_blocks
from portfolio_ipm.report.shared import figures
from portfolio_ipm.report.shared.record import all_warnings
from portfolio_ipm.workflows.compare import Comparison, ModelComparison


def document(comparison: Comparison) -> Document:
    blocks, headline = list[Block](), list[Fact]()
    for compared in comparison.models.values():
        portfolio, problem = compared.portfolio, compared.portfolio.problem
        blocks += _sections(compared, problem)
        (value,) = figures.objectives(problem.goal, [figures.achieved(problem.goal, portfolio)])
        label = figures.objective_label(problem.goal)
        headline.append(Fact(label, value, verdict.headline(portfolio)))
    return Document(
        [*blocks, Heading("The data"), figures.data_notes(comparison.market)],
        TITLE,
        figures.data_line(problem.panel, comparison.market),
        headline=headline,
        warnings=all_warnings(comparison.market, comparison.warnings),
    )


def _sections(compared: ModelComparison, problem: Problem) -> Iterator[Block]:
    title = problem.risk.title
    yield from outcome_blocks(compared, problem)
    yield from weight_blocks(f"Weights of {title}", compared, problem, compared.portfolio)
    yield verdict.certificate_line(compared.portfolio)
    for each in (compared.portfolio, compared.robust):
        yield from selection_blocks(each, title)
    yield from robust_blocks(compared.robust, title)
    yield Heading(f"{title} along the dial")
    yield from dial_blocks(f"The price of diversification in {title}", compared, problem, None)
    for block in explanation_blocks(explain(compared.portfolio), compared.portfolio):
        if isinstance(block, Heading):
            yield Heading(f"{title}: {block.text[:1].lower()}{block.text[1:]}")
        else:
            yield block
