"""The page of the central path of a linear program."""

from matplotlib.axes import Axes

from portfolio_ipm.report.charts.svg import GREY, INK, ORANGE, PALE_GREY, RED, chart, label
from portfolio_ipm.report.document import Block, Chart, Document, Heading, Key
from portfolio_ipm.report.methods.page import colours_of, gap_blocks
from portfolio_ipm.report.methods.text import methods_verdict
from portfolio_ipm.report.path.text import MEANING, path_tables
from portfolio_ipm.workflows.methods import MethodComparison
from portfolio_ipm.workflows.path import LpPath, Picture

# Room around the polygon, as a share of its extent.
MARGIN = 0.08


def document(found: LpPath, comparison: MethodComparison, picture: Picture | None) -> Document:
    blocks: list[Block] = [
        Heading("The path in the plane"),
        None if picture is None else _plane_chart(found, comparison, picture),
        Heading("Convergence"),
        *gap_blocks(comparison),
        Heading("Points of the path"),
        MEANING,
        *path_tables(found),
    ]
    return Document(blocks, "The central path", found.title, methods_verdict(comparison))


def _plane_chart(found: LpPath, comparison: MethodComparison, picture: Picture) -> Chart:
    """After Kabát's Figures 3.6 and 5.1."""
    plane, colours, shown = picture.plane, colours_of(comparison), list(picture.plane.axes)
    low, high = plane.vertices.min(axis=0), plane.vertices.max(axis=0)
    margin = MARGIN * (high - low) if plane.bounded else 0 * low
    low, high = low - margin, high + margin

    def draw(axes: Axes) -> None:
        axes.fill(*plane.vertices.T, facecolor=PALE_GREY, edgecolor=GREY)
        axes.plot(*picture.curve[:, shown].T, color=INK)
        axes.plot(*found.path.x[:, shown].T, "o", color=INK, markersize=3)
        for method, trail in picture.trails.items():
            axes.plot(*trail[:, shown].T, ".--", color=colours[method], linewidth=1)
        if picture.vertex is not None:
            axes.plot(*picture.vertex[shown], "o", color=ORANGE, markersize=8, clip_on=False)
        if picture.centre is not None:
            ring = {"markerfacecolor": "none", "markeredgewidth": 1.5, "markersize": 12}
            axes.plot(*picture.centre[shown], "o", color=RED, clip_on=False, **ring)  # type: ignore[arg-type]
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
        axes.set(xlabel=label(found.names[shown[0]]), ylabel=label(found.names[shown[1]]))
        axes.set_box_aspect(0.8)

    legend = [Key("Feasible set", PALE_GREY), Key("Central path", INK, "line")]
    legend += [Key(f"Iterates of {each}", colours[each], "dashed") for each in picture.trails]
    if picture.centre is not None:
        legend.append(Key("Centre of the optima", RED, "ring"))
    if picture.vertex is not None:
        legend.append(Key("Simplex corner", ORANGE, "dot"))
    note = "Dots on the path are the table's rows. Iterates may start outside the feasible set."
    if not plane.bounded:
        note += " The set is unbounded, and is cut off at the edge of the chart."
    return chart("The polygon and the path", draw, legend=legend, note=note, height=5.2)
