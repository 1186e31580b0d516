"""Charts as inline SVG, drawn with matplotlib's objects: no pyplot, and no setting left changed."""

import html
import io
import re
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FuncFormatter, LogFormatter, NullFormatter

from portfolio_ipm.report.document import Chart, Key
from portfolio_ipm.text import percent, printable

# The engine is blue, simplex orange and a yardstick grey on every page.
BLUE, ORANGE, GREEN, RED, GREY = "#1f5fa8", "#e08214", "#1b9e77", "#c23b3b", "#8a94a0"
PALE_GREY, INK = "#e4e8ec", "#1c2530"
PALETTE = (
    *(BLUE, ORANGE, GREEN, "#8e5bb5", RED, "#4db3d9"),
    *("#b8a11c", "#d975b0", "#7a5238", "#24406b", "#8fc46a", "#f2b78c"),
)
# Inches. At this width a chart's text comes out near the size of the page's own.
WIDTH, HEIGHT = 8.6, 3.2
# Longer names on an axis would squeeze the plot out of the figure. Tables give them in full.
LONGEST_LABEL = 28

STYLE: dict[str, Any] = {
    # Text stays text: the browser sets it in any script, and $ starts no formula.
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.size": 9,
    "text.color": INK,
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.edgecolor": GREY,
    "axes.labelcolor": "#56616e",
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": PALE_GREY,
    "grid.linewidth": 0.6,
    "xtick.color": "#56616e",
    "ytick.color": "#56616e",
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "lines.linewidth": 1.5,
    "lines.markersize": 4.5,
    "date.converter": "concise",
}

# matplotlib's settings are process-wide while a chart is drawn.
_drawing = threading.RLock()


def chart(
    title: str,
    draw: Callable[[Axes], object],
    *,
    legend: Sequence[Key] = (),
    note: str = "",
    height: float = HEIGHT,
) -> Chart:
    """Call `draw` on one pair of axes. Put users' names in `legend`, which wraps, not on them."""
    text = io.StringIO()
    with _styled(title):
        figure = Figure(figsize=(WIDTH, height), layout="constrained")
        draw(axes := figure.add_subplot())
        _plain_logarithms(axes.xaxis)
        _plain_logarithms(axes.yaxis)
        blank = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure.savefig(text, format="svg", metadata=blank, transparent=True)
    return Chart(title, _inline(text.getvalue(), title), tuple(legend), note)


def percent_axis(axis: Axis) -> None:
    """Show fractions as percentages."""
    axis.set_major_formatter(
        FuncFormatter(lambda value, _: percent(round(value, 12), 6).replace("-", "−"))
    )


def label(name: str) -> str:
    """A user's name for something, on one line that fits beside an axis."""
    text = printable(name).replace("\n", " ")
    return text if len(text) <= LONGEST_LABEL else f"{text[: LONGEST_LABEL - 1]}…"


@contextmanager
def _styled(salt: str) -> Iterator[None]:
    """Our style on top of matplotlib's defaults, whatever the user's own settings are.

    The salt makes the SVG's ids the same in every run, and different in every chart of a page.
    """
    ours = STYLE | {"svg.hashsalt": salt}
    with _drawing, style.context(["default", ours]), warnings.catch_warnings():
        # matplotlib's font only measures the text, so a glyph that it lacks does no harm.
        warnings.filterwarnings("ignore", r"Glyph \d+ .* missing|Matplotlib currently does not")
        yield


def _plain_logarithms(axis: Axis) -> None:
    """matplotlib labels a logarithmic axis with formulas, which are switched off."""
    plain = FuncFormatter(lambda value, _: f"{value:g}".replace("e-0", "e-").replace("-", "−"))
    if isinstance(axis.get_major_formatter(), LogFormatter):
        axis.set_major_formatter(plain)
    if isinstance(axis.get_minor_formatter(), LogFormatter):
        low, high = sorted(axis.get_view_interval())
        axis.set_minor_formatter(plain if high < 10 * low else NullFormatter())


def _inline(document: str, title: str) -> str:
    """The SVG document as an element that scales with the page and repeats no id."""
    opening = re.search(r'<svg [^>]*(viewBox="[^"]*")[^>]*>', document)
    assert opening is not None
    body = re.sub(r'<g id="[^"]*"', "<g", document[opening.end() :])
    return f'<svg {opening[1]} role="img" aria-label="{html.escape(printable(title))}">{body}'
