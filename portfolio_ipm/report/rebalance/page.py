"""The page of a rebalancing run."""

import numpy as np
from matplotlib.axes import Axes

from portfolio_ipm.report.charts.svg import BLUE, GREY, INK, chart, label, percent_axis
from portfolio_ipm.report.document import Chart, Document, Fact, Heading, Key
from portfolio_ipm.report.rebalance import text
from portfolio_ipm.workflows.rebalance.result import Rebalance

# More bars would not fit a printed page. The table has every asset.
MOST_BARS = 30
INCHES_PER_ASSET = 0.27


def document(result: Rebalance) -> Document:
    return Document(
        [
            *text.trade_blocks(result),
            Heading("Weights"),
            _chart(result),
            text.weights_table(result),
            *text.selection(result),
        ],
        text.title(result),
        text.subtitle(result),
        verdict=f"{text.verdict(result)} {text.fate(result)}",
        headline=[
            Fact("Orders", str(len(result.orders))),
            Fact("Turnover", f"{result.turnover:.1%}"),
            Fact("Costs", text.money(result.cash.costs)),
            Fact("Cash left", text.money(result.cash.after)),
            Fact("Off target", f"{result.distance:.2%}"),
        ],
        warnings=result.warnings,
    )


def _chart(result: Rebalance) -> Chart:
    table = result.weights[["before", "target", "after"]]
    size = table.abs().max(axis=1)
    shown = table.loc[size[size > 0].nlargest(MOST_BARS).index]
    shown = shown.sort_values(["target", "before"], ascending=False)
    rows = np.arange(len(shown))

    def draw(axes: Axes) -> None:
        axes.barh(rows - 0.19, shown["before"], 0.36, color=GREY)
        axes.barh(rows + 0.19, shown["after"], 0.36, color=BLUE)
        axes.plot(shown["target"], rows + 0.19, "o", color=INK, clip_on=False)
        axes.set_yticks(rows, [label(str(each)) for each in shown.index])
        axes.set_ylim(len(rows) - 0.4, -0.6)
        axes.grid(axis="y", visible=False)
        percent_axis(axes.xaxis)

    return chart(
        "Weights before and after the orders",
        draw,
        legend=[Key("Before", GREY), Key("After", BLUE), Key("Target", INK, "dot")],
        note=f"The {MOST_BARS} largest." if (size > 0).sum() > MOST_BARS else "",
        height=0.6 + INCHES_PER_ASSET * len(shown),
    )
