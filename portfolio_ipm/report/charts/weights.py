"""Charts of weights: portfolios side by side, and one portfolio after another."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from portfolio_ipm.models.tolerances import ZERO_WEIGHT
from portfolio_ipm.report.charts.svg import GREY, INK, PALETTE, chart, label, percent_axis
from portfolio_ipm.report.document import Block, Chart, Key, Tabular, small_print
from portfolio_ipm.report.shared import figures
from portfolio_ipm.solver.core.program import Matrix, Vector
from portfolio_ipm.text import count

# Inches for an asset's row, for each bar in it, and for the axis.
ROW, BAR, AXIS = 0.11, 0.055, 0.55
OTHERS = "#cfd5dc"


@dataclass(frozen=True)
class Mix:
    name: str
    colour: str
    weights: Vector


def weights_chart(
    title: str,
    assets: Sequence[str],
    mixes: Sequence[Mix],
    ranges: pd.DataFrame | None,
    on: int = 0,
) -> Chart:
    """A bar for each mix. `ranges` are drawn on the bars of mix number `on`."""
    shown, rest = figures.largest_first(*(mix.weights for mix in mixes))
    thickness = 0.72 / len(mixes)
    rows = [
        np.arange(shown.size) + thickness * (k - (len(mixes) - 1) / 2) for k in range(len(mixes))
    ]

    def draw(axes: Axes) -> None:
        for mix, places in zip(mixes, rows, strict=True):
            axes.barh(places, mix.weights[shown], thickness, color=mix.colour)
        if ranges is not None:
            low, high = ranges.to_numpy()[shown].T
            moves = high - low > ZERO_WEIGHT
            middle, half = (low + high)[moves] / 2, (high - low)[moves] / 2
            axes.errorbar(
                middle, rows[on][moves], xerr=half, fmt="none", color=INK, capsize=3, lw=1
            )
        axes.set_yticks(range(shown.size), [label(assets[j]) for j in shown])
        axes.set_ylim(shown.size - 0.4, -0.6)
        axes.axvline(0, color=GREY, linewidth=0.8)
        axes.spines["left"].set_visible(False)
        axes.tick_params(axis="y", length=0, labelcolor=INK)
        axes.grid(axis="y", visible=False)
        percent_axis(axes.xaxis)

    legend = [Key(mix.name, mix.colour) for mix in mixes]
    if ranges is not None:
        legend.append(Key("Range over all optimal portfolios", INK, "line"))
    note = f"The {shown.size} largest of {count(shown.size + rest.size, 'holding')}."
    height = AXIS + shown.size * (ROW + BAR * len(mixes))
    return chart(title, draw, legend=legend, note=note if rest.size else "", height=height)


def weights_table(
    assets: Sequence[str], mixes: Sequence[Mix], ranges: pd.DataFrame | None, note: str = ""
) -> list[Block]:
    """Every asset that any of the mixes holds."""
    columns = {mix.name: mix.weights for mix in mixes}
    held = np.sort(np.concatenate(figures.largest_first(*columns.values())))
    held = held[np.argsort(-mixes[0].weights[held].round(figures.RANKED), kind="stable")]
    if ranges is not None:
        columns["Lowest optimal"], columns["Highest optimal"] = ranges.to_numpy().T
    rows = figures.weight_rows(assets, columns.values(), held)
    if unheld := len(assets) - held.size:
        note = f"Not held: {count(unheld, 'other asset')}. {note}"
    return [Tabular(["Asset", *columns], rows), small_print(note.strip())]


def allocation_chart(
    title: str,
    assets: Sequence[str],
    places: Any,
    weights: Matrix,
    finish: Callable[[Axes], object],
    *,
    steps: bool = False,
    note: str = "",
    among: Matrix | None = None,
) -> Chart:
    """Rows of `weights` stacked over `places`, shorts below zero. Small holdings share a colour.

    Charts that rank the assets `among` the same rows give each the same colour.
    """
    sizes = np.abs(weights if among is None else among).mean(axis=0)
    ranked = np.argsort(-sizes.round(figures.RANKED), kind="stable")[: np.count_nonzero(sizes)]
    named, rest = ranked[: len(PALETTE)], ranked[len(PALETTE) :]
    legend = [Key(assets[j], colour) for j, colour in zip(named, PALETTE, strict=False)]
    if rest.size:
        legend.append(Key(count(rest.size, "other asset"), OTHERS))

    def draw(axes: Axes) -> None:
        for side in (np.maximum(weights, 0), np.minimum(weights, 0)):
            if side.any():
                layers = [*side[:, named].T, side[:, rest].sum(axis=1)][: len(legend)]
                colours, step = [key.colour for key in legend], "post" if steps else None
                axes.stackplot(places, layers, colors=colours, step=step, linewidth=0)
        axes.margins(0)
        axes.grid(visible=False)
        percent_axis(axes.yaxis)
        finish(axes)

    return chart(title, draw, legend=legend, note=note)
