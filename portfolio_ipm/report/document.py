"""A page as plain data, and its HTML. Every string is text: the template escapes it."""

from collections.abc import Sequence
from dataclasses import dataclass

from jinja2 import Environment, PackageLoader, StrictUndefined

from portfolio_ipm._version import __version__
from portfolio_ipm.text import printable


@dataclass(frozen=True)
class Fact:
    """A figure, already formatted, with its name and a few words on it."""

    label: str
    value: str
    note: str = ""


@dataclass(frozen=True)
class Facts:
    """Names beside their values, a line each."""

    items: Sequence[Fact]


@dataclass(frozen=True)
class Table:
    """Formatted cells. Those of `text_columns` are set left; the others are figures, set right."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    text_columns: Sequence[int] = (0,)
    strong_rows: Sequence[int] = ()


@dataclass(frozen=True)
class Key:
    """An entry of a chart's legend. `shape` is 'area', 'line', 'dashed', 'dot' or 'ring'."""

    label: str
    colour: str
    shape: str = "area"


@dataclass(frozen=True)
class Chart:
    """Made by `chart.chart`. `svg` is the only markup that a page takes on trust."""

    title: str
    svg: str
    legend: Sequence[Key] = ()
    note: str = ""


# A string is a paragraph.
Block = str | Facts | Table | Chart


@dataclass(frozen=True)
class Section:
    """A section without blocks is left out."""

    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Page:
    """`verdict` is the result in a sentence or two; `headline` its three to six main figures."""

    title: str
    subtitle: str = ""
    verdict: str = ""
    headline: Sequence[Fact] = ()
    warnings: Sequence[str] = ()
    sections: Sequence[Section] = ()


def render(page: Page) -> str:
    """One HTML document that loads nothing and runs nothing. The same page gives the same bytes."""
    environment = Environment(
        loader=PackageLoader("portfolio_ipm.report.renderers", "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=lambda value: printable(value) if type(value) is str else value,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    return environment.get_template("page.html").render(page=page, version=__version__)
