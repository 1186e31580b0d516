"""A document as one HTML file that loads nothing and runs nothing. The template escapes text."""

from collections.abc import Iterable
from dataclasses import replace

from jinja2 import Environment, PackageLoader, StrictUndefined

from portfolio_ipm._version import __version__
from portfolio_ipm.report.document import (
    Block,
    Chart,
    Document,
    Emphasis,
    Facts,
    Heading,
    Paragraph,
    Tabular,
)
from portfolio_ipm.text import printable

# The blocks under a heading, each with its notes: the small print of a table.
Parts = list[tuple[Block, list[str]]]


def render(document: Document) -> str:
    """The same document gives the same bytes. Its blocks must open with a heading."""
    environment = Environment(
        loader=PackageLoader("portfolio_ipm.report.renderers", "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=lambda value: printable(value) if type(value) is str else value,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.globals |= {"Emphasis": Emphasis, "version": __version__}
    environment.filters["kind"] = lambda block: type(block).__name__
    template = environment.get_template("page.html")
    return template.render(page=document, sections=_sections(document.blocks))


def _sections(blocks: Iterable[Block]) -> list[tuple[str, Parts]]:
    sections: list[tuple[str, Parts]] = []
    parts: Parts
    for block in blocks:
        match Paragraph(block) if isinstance(block, str) else block:
            case Heading(title):
                sections.append((title, parts := []))
            case Paragraph(""):
                pass
            case Paragraph(text, Emphasis.NOTE) if parts and isinstance(parts[-1][0], Tabular):
                parts[-1][1].append(text)
            case Tabular() as table:
                parts.append((_without_bars(table), []))
            case Paragraph() | Facts() | Chart() as shown:
                parts.append((shown, []))
    return sections


def _without_bars(table: Tabular) -> Tabular:
    """A page has charts in their place."""
    columns = zip(table.header, *table.rows, strict=True)
    kept = [each for each in columns if all(isinstance(cell, str) for cell in each)]
    header, *rows = zip(*kept, strict=True)
    return replace(table, header=header, rows=rows)
