"""Text to rows of cells."""

import csv
import io
import re
from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice, pairwise

from portfolio_ipm import limits
from portfolio_ipm.errors import InputError
from portfolio_ipm.market.reading.abridge import abridge
from portfolio_ipm.market.reading.batches import Batch
from portfolio_ipm.market.reading.decode import as_utf8, text_of
from portfolio_ipm.market.reading.numbers import is_number
from portfolio_ipm.market.reading.source import FORMATS_READ, Source
from portfolio_ipm.market.reading.texts import Row, clean
from portfolio_ipm.spelling import option

SPACE = " "
SEPARATOR_NAMES = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar", SPACE: "space"}
# The separator is judged on this many lines from the top and from the middle, cut to this length.
SAMPLE_LINES = 60
SAMPLE_WIDTH = 300
SAMPLE_BYTES = 2**19
# A separator is in the running if it splits this share of the lines that the best one splits.
RIVAL_SHARE = 0.6
LINE = re.compile(r"(?m)^.*")


@dataclass(frozen=True)
class Grid:
    """Trimmed cells, and the line on which each row starts. A sheet has no `separator`, and has
    had its decimal `mark` fixed. `margin` empty columns were cut off on the left. `hidden` rows
    are data like the rows on either side of them."""

    source: str
    rows: list[Row]
    lines: Sequence[int]
    separator: str | None = None
    mark: str | None = None
    title: str = ""
    warnings: tuple[str, ...] = ()
    margin: int = 0
    hidden: Sequence[Batch] = ()

    def place(self, row: int) -> str:
        return f"{self.source}, {'line' if self.separator else 'row'} {self.lines[row]}"


def text_grid(
    source: Source, encoding: str | None = None, separator: str | None = None, whole: bool = True
) -> tuple[Grid, str | None]:
    """The cells of a text file, and its code page if one had to be guessed. Unless the `whole` of
    it is wanted as rows, the insides of long runs of data are `hidden`."""
    data, code_page = as_utf8(source, encoding)
    # The separator is judged on the top and on the middle.
    middle = data.find(b"\n", max(len(data) // 2, SAMPLE_BYTES)) + 1 or len(data)
    top, rest = text_of(data[: min(middle, SAMPLE_BYTES)]), data[middle : middle + SAMPLE_BYTES]
    text = f"{top}\n{text_of(rest)}" if rest else text_of(data[: 2 * SAMPLE_BYTES])
    if not text or text.isspace():
        raise InputError(f"{source.name} is empty.")
    grid = _split(data, find_separator(text, source.name, separator), source.name, whole)
    return grid if separator else unwrapped(grid, whole), code_page


def _split(data: bytes, separator: str, source: str, whole: bool) -> Grid:
    if not whole and separator.isascii():
        text, lines, hidden = abridge(data, separator, source)
        grid = split_text(text_of(text), separator, source, lines)
        # Quotation marks within cells would part the hidden rows otherwise than those before them.
        widths = [(line, len(row)) for line, row in zip(grid.lines, grid.rows, strict=True) if row]
        if all(widths[bisect(widths, (each.lines[0],)) - 1][1] == each.width for each in hidden):
            return replace(grid, hidden=hidden)
    return split_text(text_of(data), separator, source)


def find_separator(text: str, source: str, typed: str | None = None) -> str:
    if typed is not None:
        return _typed_separator(typed)
    if declared := re.match(r'"?sep=(.)"?[,;\t]*\n', text):
        return declared[1]
    if re.match(r'(?i)\s*(<(\?xml|!doctype|html|table|meta)|\[?\s*\{\s*"|\[\s*\[)', text):
        raise InputError(f"{source} is a web page, XML or JSON, not a table. {FORMATS_READ}")
    starts = {0, text.find("\n", len(text) // 2) + 1}
    lines = (line[0] for at in starts for line in islice(LINE.finditer(text, at), SAMPLE_LINES))
    unquoted = (re.sub(r'"[^"]*"', '""', line) if '"' in line else line for line in lines)
    sample = [line[:SAMPLE_WIDTH] for line in unquoted if line.strip()]
    sample = [line for line in sample if not line.startswith("#")] or sample
    # A tab beside another separator is padding.
    sample = re.sub(r"\t(?:(?<=[,;]\t)|(?=[,;]))", "", "\n".join(sample)).split("\n")
    splits = {each: sum(each in line for line in sample) for each in "\t;|,"}
    best, commas = max(splits.values()), sum(line.count(",") for line in sample)
    # Commas come last, because they also mark decimals and thousands.
    for separator in "\t;|":
        # In a short file, titles with commas may outnumber the rows.
        many = sum(line.count(separator) for line in sample) >= max(RIVAL_SHARE * commas, 4)
        if splits[separator] >= max(0 if many else RIVAL_SHARE * best, len(sample) / 4, 1):
            return separator
    if _one_column_with_commas(sample):
        return ";"
    return SPACE if _spaced(sample) else ","


def _spaced(sample: list[str]) -> bool:
    """Whether spaces part the numbers, and commas stand only within numbers or in prose."""
    rows = [line.split() for line in sample]
    if max(map(len, rows)) < 2:
        return False
    if any("," in cell[:-1] and not is_number(cell) for row in rows for cell in row[:-1][:4]):
        return False
    if any(re.search(r"[^\d\s],\S", line) for line in sample):
        return False
    figures = [row for row in rows if len(row) > 1 and any(map(is_number, row[1:4]))]
    apart = [row for row in figures if not any(cell.endswith(",") for cell in row)]
    whole = sum(map(is_number, sample))
    return len(apart) > max(len(figures) / 2, len(sample) / 4, whole)


def _one_column_with_commas(sample: list[str]) -> bool:
    """'0,01' is no pair of numbers, nor is '12,5' under a single heading."""
    pairs = [line for line in sample if re.fullmatch(r" *-?\d+(,\d+)? ?%? *", line)]
    others = [line for line in sample if "," in line and line not in pairs]
    telling = len(pairs) < len(sample) or any(re.search(r"^-?0,|,0\d", line) for line in pairs)
    return not others and telling and any("," in line for line in pairs)


def _typed_separator(typed: str) -> str:
    names = {name: each for each, name in SEPARATOR_NAMES.items()} | {"\\t": "\t"}
    separator = names.get(typed.lower(), typed)
    if len(separator) != 1 or separator in '"\r\n' or separator.isalnum():
        raise InputError(
            f"{option('separator')}: '{typed}' will not do. Give one sign, or tab or space."
        )
    return separator


def split_text(text: str, separator: str, source: str, numbers: Sequence[int] = ()) -> Grid:
    """`numbers` are those of the text's lines, if some are left out."""
    height = text.count("\n") + 1
    numbers = numbers or range(1, height + 2)
    limits.check_shape(height, text.count(separator) // height + 1, source)
    if separator == SPACE:
        text = re.sub(r"(?m)[ \t]+$", "", text).replace("\t", SPACE)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows: list[Row] = []
    lines = [1]
    dressed = "'" in text or '="' in text or not text.isascii()
    try:
        for cells in reader:
            rows.append([*map(clean if dressed else str.strip, cells)])
            lines.append(reader.line_num + 1)
    except csv.Error as error:
        raise InputError(
            f"{source}, line {numbers[lines[-1] - 1]}: a cell does not end. "
            "Look for a stray quotation mark."
        ) from error
    if separator == SPACE:
        _mend_headings(rows, lines, text.split("\n"))
    grid = Grid(source, rows, [numbers[line - 1] for line in lines[:-1]], separator)
    if len(rows) < height - 1:
        _check_quotes(grid)
    if rows and rows[0] and rows[0][0].startswith("sep="):
        rows[0] = []
    return grid


def _mend_headings(rows: list[Row], lines: list[int], texts: list[str]) -> None:
    """In a table of fixed widths, two spaces part the headings and one may lie within: Lo 30."""
    for index, (row, below) in enumerate(pairwise(rows)):
        line = texts[lines[index] - 1]
        if len(below) < 2 or len(row) < len(below) or '"' in line:
            continue
        # With as many words as columns, only an empty corner shows that two of them are one.
        if len(row) == len(below) and line[: len(below[0]) + 1].strip():
            continue
        cells = re.split(r" {2,}", line.strip())
        fits = len(cells) < len(row) and len(below) - len(cells) in (0, 1)
        named = fits and not any(is_number(cell.split()[0]) for cell in cells if cell.strip())
        if named and len(cells) > 1 and all(map(is_number, below[1:])):
            rows[index] = [""] * (len(below) - len(cells)) + [*map(clean, cells)]


def _check_quotes(grid: Grid) -> None:
    """A stray quotation mark swallows the lines after it, which must not pass for a footer."""
    for index, row in enumerate(grid.rows):
        for cell in row:
            if re.search(rf"\n.*{re.escape(grid.separator or '')} ?-?\d+[.,]?\d*(\n|$)", cell):
                raise InputError(
                    f"{grid.place(index)}: a quotation mark opens and takes in the rows below. "
                    "Close it or remove it."
                )


def unwrapped(grid: Grid, whole: bool = True) -> Grid:
    """A CSV file that a spreadsheet took for one column has whole lines in its cells."""
    filled = [row for row in grid.rows[:SAMPLE_LINES] if any(row)]
    if not filled or grid.hidden or any(any(row[1:]) for row in filled) or is_number(filled[-1][0]):
        return grid
    text = "\n".join(row[0] if row else "" for row in grid.rows)
    separator = find_separator(text, grid.source)
    split = sum(separator in row[0] for row in filled)
    if separator == SPACE or split < max(2, len(filled) / 2):
        return grid
    return _split(text.encode(), separator, grid.source, whole)
