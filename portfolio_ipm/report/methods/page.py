"""The page of a comparison of methods, and its chart of the gap by iteration."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from portfolio_ipm.report.charts.svg import ORANGE, PALETTE, chart
from portfolio_ipm.report.document import Block, Document, Key
from portfolio_ipm.report.methods.text import KEY, field_blocks
from portfolio_ipm.report.shared import figures
from portfolio_ipm.report.shared.record import all_warnings
from portfolio_ipm.workflows.methods import Field, ModelFields

# Orange is simplex's, which has no iterates to draw.
COLOURS = tuple(each for each in PALETTE if each != ORANGE)
# Runs up to this long have their iterates marked, and a plain axis.
SHORT_RUN = 60
# A smoothing method can land on a gap of exactly 0. It is drawn at this share of the cost's size.
LEAST_GAP = 1e-16
TITLE = "The methods side by side"


def field_page(field: Field) -> Document:
    return Document(_section(field, "variable"), TITLE)


def models_page(found: ModelFields) -> Document:
    blocks = [block for field in found.fields.values() for block in _section(field, "weight")]
    warnings = all_warnings(found.market, found.warnings)
    return Document(blocks, TITLE, figures.data_line(found.panel, found.market), warnings=warnings)


def colours_of(field: Field) -> dict[str, str]:
    drawn = [each.attempt.method for each in field.standings if each.attempt.gaps]
    return {method: COLOURS[i % len(COLOURS)] for i, method in enumerate(drawn)}


def gap_blocks(field: Field) -> list[Block]:
    colours = colours_of(field)
    runs = {each.attempt.method: each.attempt.gaps for each in field.standings}
    if not colours:
        return []

    def draw(axes: Axes) -> None:
        for method, colour in colours.items():
            gaps = np.maximum(runs[method], LEAST_GAP) * field.cost_unit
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
    return [chart(f"Gap by iteration: {field.title}", draw, legend=legend, note=note, height=3.8)]


def _section(field: Field, what: str) -> list[Block]:
    return [*field_blocks(field), KEY.format(what=what), *gap_blocks(field)]
