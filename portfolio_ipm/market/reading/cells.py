"""What a cell or a column holds, judged by shape before anything is parsed."""

from collections import Counter
from collections.abc import Sequence
from enum import Enum, auto
from functools import lru_cache
from typing import TypeVar

from portfolio_ipm.market.reading.dates import looks_like_date
from portfolio_ipm.market.reading.numbers import is_gap, is_number
from portfolio_ipm.market.reading.texts import shape

SAMPLE = 24
# A row is judged on this many of its cells.
CELLS_JUDGED = 12

T = TypeVar("T")


class Holds(Enum):
    NOTHING = auto()
    NUMBER = auto()
    DATE = auto()
    TEXT = auto()


def holds(cell: str) -> Holds:
    return _holds(shape(cell))


@lru_cache(maxsize=2**14)
def _holds(form: str) -> Holds:
    if is_gap(form) or form == "#DIV/1!":
        return Holds.NOTHING
    if is_number(form):
        return Holds.NUMBER
    return Holds.DATE if looks_like_date(form) else Holds.TEXT


def is_comment(first: str) -> bool:
    """Whether a row with this first cell is one."""
    return first.startswith(("#", "//")) and not is_gap(first) and not first[1:].isdecimal()


def spread(cells: Sequence[T], most: int = SAMPLE) -> Sequence[T]:
    """About `most` cells from top to bottom."""
    return cells[:: max(len(cells) // most, 1)]


def column_holds(cells: Sequence[str]) -> Holds:
    """What most cells hold, gaps aside."""
    for sample in (spread(cells), cells):
        votes = Counter(map(holds, sample))
        del votes[Holds.NOTHING]
        if votes.total() > len(sample) / 2:
            break
    return max(Holds, key=votes.__getitem__)
