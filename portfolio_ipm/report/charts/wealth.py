"""Charts over time: wealth, and its fall from the peak."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from portfolio_ipm.models.periods import period_labels
from portfolio_ipm.report.charts.svg import chart, label, percent_axis
from portfolio_ipm.report.document import Chart, Key
from portfolio_ipm.solver.core.program import Vector
from portfolio_ipm.workflows.backtest.result import falls

# Past this ratio of highest to lowest wealth, a plain scale would flatten the early years.
LOG_SPAN = 4
# Where a logarithmic axis has its ticks in each decade, by the widest span that they suit.
TICKS = {20: (1, 1.5, 2, 3, 5, 7), 1e3: (1, 2, 5), np.inf: (1,)}
# Characters of labels that fit along the time axis.
AXIS_ROOM = 80


@dataclass(frozen=True)
class Line:
    """`wealth` at the end of each period; it stops early if everything was lost."""

    key: Key
    wealth: Vector


@dataclass(frozen=True)
class TimeAxis:
    """Where periods lie on an axis: at their dates, or else at their row numbers."""

    periods: pd.Index

    @property
    def dated(self) -> bool:
        return isinstance(self.periods, pd.DatetimeIndex) and len(self.periods) > 1

    @property
    def edges(self) -> Any:
        """The start of the first period, then the end of each."""
        if not self.dated:
            return np.arange(-1, len(self.periods))
        dates = pd.DatetimeIndex(self.periods).tz_localize(None).to_numpy()
        return np.append(dates[0] - (dates[1] - dates[0]), dates)

    def finish(self, axes: Axes) -> None:
        axes.set_xlim(*self.edges[[0, -1]])
        if not self.dated:
            names = dict(enumerate(map(label, period_labels(self.periods))))
            room = min(AXIS_ROOM // (max(map(len, names.values())) + 2), 10)
            axes.xaxis.set_major_locator(MaxNLocator(room, integer=True))
            axes.xaxis.set_major_formatter(FuncFormatter(lambda row, _: names.get(row, "")))


def wealth_charts(title: str, axis: TimeAxis, lines: Sequence[Line]) -> list[Chart]:
    low = min(1.0, *(line.wealth.min() for line in lines))
    high = max(1.0, *(line.wealth.max() for line in lines))
    logarithmic = low > 0 and high > LOG_SPAN * low

    def growth(axes: Axes) -> None:
        _plot(axes, axis, lines, [np.append(1.0, line.wealth) for line in lines])
        if logarithmic:
            axes.set_yscale("log")
            marks = next(ticks for span, ticks in TICKS.items() if high <= span * low)
            axes.yaxis.set_major_locator(LogLocator(subs=marks))
            axes.yaxis.set_minor_locator(NullLocator())

    def drawdown(axes: Axes) -> None:
        _plot(axes, axis, lines, [np.append(0.0, -falls(line.wealth)) for line in lines])
        percent_axis(axes.yaxis)

    legend, note = [line.key for line in lines], "The scale is logarithmic." if logarithmic else ""
    return [
        chart(title, growth, legend=legend, note=note),
        chart("Fall from the peak", drawdown, legend=legend, height=2.2),
    ]


def _plot(axes: Axes, axis: TimeAxis, lines: Sequence[Line], values: Sequence[Vector]) -> None:
    """The first line is drawn over the others, and dashed ones over all, so that both show."""
    edges = axis.edges
    for line, y in reversed(list(zip(lines, values, strict=True))):
        dashed = line.key.shape == "dashed"
        style: dict[str, Any] = {"dashes": (2, 3), "zorder": 3} if dashed else {}
        axes.plot(edges[: y.size], y, color=line.key.colour, linewidth=1.2, **style)
    axis.finish(axes)
