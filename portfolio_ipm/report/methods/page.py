"""The page of a comparison of methods, and its chart of the gap by iteration."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from portfolio_ipm.report.charts.svg import ORANGE, PALETTE, chart
from portfolio_ipm.report.document import Block, Document, Key
from portfolio_ipm.report.methods.text import KEY, methods_blocks
from portfolio_ipm.report.shared import figures
from portfolio_ipm.report.shared.record import all_warnings
from portfolio_ipm.workflows.methods import MethodComparison, MethodsByModel

# Orange is simplex's, which has no iterates to draw.
COLOURS = tuple(each for each in PALETTE if each != ORANGE)
# Runs up to this long have their iterates marked, and a plain axis.
SHORT_RUN = 60
# A smoothing method can land on a gap of exactly 0. It is drawn at this share of the cost's size.
LEAST_GAP = 1e-16
TITLE = "The methods side by side"


def document(found: MethodComparison | MethodsByModel) -> Document:
    if isinstance(found, MethodComparison):
        return Document(_section(found, "variable"), TITLE)
    blocks = [block for each in found.comparisons.values() for block in _section(each, "weight")]
    warnings = all_warnings(found.market, found.warnings)
    return Document(blocks, TITLE, figures.data_line(found.panel, found.market), warnings=warnings)


def colours_of(comparison: MethodComparison) -> dict[str, str]:
    drawn = [each.attempt.method for each in comparison.results if each.attempt.gaps]
    return {method: COLOURS[i % len(COLOURS)] for i, method in enumerate(drawn)}


def gap_blocks(comparison: MethodComparison) -> list[Block]:
    colours = colours_of(comparison)
    runs = {each.attempt.method: each.attempt.gaps for each in comparison.results}
    if not colours:
        return []

    def draw(axes: Axes) -> None:
        for method, colour in colours.items():
            gaps = np.maximum(runs[method], LEAST_GAP) * comparison.cost_unit
            axes.plot(gaps, color=colour, marker="." if gaps.size <= SHORT_RUN else "")
        axes.set(yscale="log", xlabel="Iteration", ylabel="Duality gap")
        if max(map(len, runs.values())) > SHORT_RUN:
            axes.set_xscale("symlog", linthresh=10, linscale=1)
            axes.xaxis.set_major_formatter("{x:,.0f}")
        else:
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.set_xlim(left=0)

    legend = [Key(method, colour, "line") for method, colour in colours.items()]
    note = (
        "Each method runs until its own point passes the certificate. A solve stops sooner, once "
        "the optimal face is known and the point can be projected onto it."
    )
    title = f"Gap by iteration: {comparison.title}"
    return [chart(title, draw, legend=legend, note=note, height=3.8)]


def _section(comparison: MethodComparison, what: str) -> list[Block]:
    return [*methods_blocks(comparison), KEY.format(what=what), *gap_blocks(comparison)]
