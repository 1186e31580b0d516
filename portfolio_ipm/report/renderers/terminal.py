"""The page of a terminal report: headings, paragraphs and tables that fit any width and encoding.

Every string passes through here as plain text, so a user's names can never act as markup.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from rich.cells import cell_len, chop_cells
from rich.console import Console, ConsoleOptions, RenderResult
from rich.text import Text

from portfolio_ipm.text import printable

INDENT, GAP = 2, 2
# Longer lines of prose are hard to read, however wide the terminal.
PROSE_WIDTH = 96
SHORTEST_BAR, LONGEST_BAR = 12, 40
NARROWEST_LABEL = 8
EIGHTHS = " ▏▎▍▌▋▊▉"


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str
    style: str = ""
    indent: int = INDENT


@dataclass(frozen=True)
class Bar:
    """From `start` to `end`, as shares of the column's width."""

    end: float
    start: float = 0.0
    negative: bool = False


@dataclass(frozen=True)
class Grid:
    """The first column holds labels, which give way when room is short: names lose their middle,
    or with `fold` run on to further lines. Figures are never cut, and bars take what is left."""

    header: Sequence[str]
    rows: Sequence[Sequence[str | Bar]]
    fold: bool = False
    marked: int | None = None


@dataclass(frozen=True)
class Drawing:
    """`lines` takes the width, and whether only ASCII may be used."""

    lines: Callable[[int, bool], Iterable[str]]


# None is an empty line.
Block = Heading | Paragraph | Grid | Drawing | None


@dataclass(frozen=True)
class Page:
    blocks: Sequence[Block]

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        screen = _Screen(console, options.max_width, options.encoding, options.ascii_only)
        for place, block in enumerate(self.blocks):
            if place and isinstance(block, Heading):
                yield Text()
            for line in screen.lines(block):
                line.rstrip()
                yield line


@dataclass(frozen=True)
class _Screen:
    console: Console
    width: int
    encoding: str
    ascii_only: bool

    def lines(self, block: Block) -> Iterable[Text]:
        match block:
            case Heading():
                return self._wrap(block.text, "bold", 0)
            case Paragraph():
                return self._wrap(block.text, block.style, block.indent)
            case Grid():
                return self._grid(block)
            case Drawing():
                drawn = block.lines(self.width - INDENT, self.ascii_only)
                return (Text(" " * INDENT + self._safe(line)) for line in drawn)
        return [Text()]

    def _safe(self, text: str) -> str:
        shown = printable(text).replace("\n", "\\n")
        return shown.encode(self.encoding, "backslashreplace").decode(self.encoding)

    def _wrap(self, text: str, style: str, indent: int) -> Iterator[Text]:
        room = max(min(self.width, PROSE_WIDTH) - indent, 1)
        for line in Text(self._safe(text)).wrap(self.console, room):
            yield Text.assemble(" " * indent, (line.plain.rstrip(), style))

    def _grid(self, grid: Grid) -> Iterator[Text]:
        rows = [
            [cell if isinstance(cell, Bar) else self._safe(cell) for cell in row]
            for row in (grid.header, *grid.rows)
        ]
        widths = self._widths(rows)
        for place, (label, *cells) in enumerate(rows, start=-1):
            assert isinstance(label, str)
            if place < 0 and not any(grid.header):
                continue
            first, *rest = self._fit(label, widths[0], grid.fold)
            style = "dim" if place < 0 else "bold" if place == grid.marked else ""
            line = Text(" " * INDENT + first + " " * (widths[0] - cell_len(first)), style)
            for cell, width in zip(cells, widths[1:], strict=True):
                if width and isinstance(cell, Bar):
                    line.append(
                        " " * GAP + self._bar(cell, width), "red" if cell.negative else "cyan"
                    )
                elif width and isinstance(cell, str):
                    line.append(" " * (GAP + width - cell_len(cell)) + cell)
            yield line
            yield from (Text(" " * INDENT + each, style) for each in rest)

    def _widths(self, rows: Sequence[Sequence[str | Bar]]) -> list[int]:
        columns = list(zip(*rows, strict=True))
        widths = [max(cell_len(c) for c in each if isinstance(c, str)) for each in columns]
        bars = [i for i, each in enumerate(columns) if any(isinstance(c, Bar) for c in each)]
        room = self.width - INDENT - GAP * (len(widths) - 1) - sum(widths[1:])
        widths[0] = min(widths[0], max(room - SHORTEST_BAR * len(bars), NARROWEST_LABEL))
        for each in bars:
            widths[each] = max(min((room - widths[0]) // len(bars), LONGEST_BAR), 0)
        return widths

    def _fit(self, label: str, width: int, fold: bool) -> list[str]:
        if cell_len(label) <= width:
            return [label]
        if fold:
            return [line.plain.rstrip() for line in Text(label).wrap(self.console, width)]
        # Names of funds often differ only in how they end.
        dots = "..." if self.ascii_only else "…"
        head = chop_cells(label, (width - len(dots) + 1) // 2)[0]
        tail = chop_cells(label[::-1], (width - len(dots)) // 2)[0][::-1]
        return [head + dots + tail]

    def _bar(self, bar: Bar, width: int) -> str:
        blank = min(round(bar.start * width), width - 1)
        length = min(bar.end * width, width) - blank
        if self.ascii_only or bar.negative:
            mark = ("-" if bar.negative else "#") if self.ascii_only else "░"
            body = mark * max(round(length), 1)
        else:
            whole, eighths = divmod(max(round(8 * length), 1), 8)
            body = "█" * whole + EIGHTHS[eighths].strip()
        return (" " * blank + body).ljust(width)
