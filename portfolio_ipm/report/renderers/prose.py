"""Parts of a terminal report as parts of a page, so that both say the same thing."""

from collections.abc import Iterable
from dataclasses import replace

from portfolio_ipm.market.dataset import Market
from portfolio_ipm.report.document import Block, Section, Table
from portfolio_ipm.report.renderers import terminal as layout


def sections_of(report: Iterable[layout.Block]) -> list[Section]:
    """A section for each heading. The report must open with one."""
    parts: list[tuple[str, list[layout.Block]]] = []
    for block in report:
        if isinstance(block, layout.Heading):
            parts.append((block.text, []))
        else:
            parts[-1][1].append(block)
    return [Section(title, blocks_of(blocks)) for title, blocks in parts]


def blocks_of(report: Iterable[layout.Block]) -> list[Block]:
    """Bars and drawings are left out, as a page has charts. Small print becomes a table's note."""
    blocks: list[Block] = []
    for block in report:
        if isinstance(block, layout.Grid):
            blocks.append(_table(block))
        elif isinstance(block, layout.Paragraph):
            last = blocks[-1] if blocks else None
            if block.style == "dim" and isinstance(last, Table):
                blocks[-1] = replace(last, note=f"{last.note} {block.text}".strip())
            else:
                blocks.append(block.text)
    return blocks


def data_notes(market: Market | None) -> list[str]:
    """How the data was read, as one paragraph or none."""
    notes = [] if market is None else [note.removesuffix(".") for note in market.notes]
    return [" ".join(f"{note[:1].upper()}{note[1:]}." for note in notes)] if notes else []


def _table(grid: layout.Grid) -> Table:
    columns = zip(grid.header, *grid.rows, strict=True)
    kept = [each for each in columns if all(isinstance(cell, str) for cell in each)]
    header, *rows = zip(*kept, strict=True)
    return Table(header, rows, strong_rows=() if grid.marked is None else (grid.marked,))
