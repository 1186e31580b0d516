"""Names as people write them in a list of holdings: an asset in another spelling, or cash."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection
from functools import cache, lru_cache

from portfolio_ipm.market.vocabulary import CURRENCY_CODES, folded

CODES = CURRENCY_CODES.lower()
# Stands for cash even where an asset is called CASH.
ALWAYS_CASH = "$cash"
CASH = re.compile(
    rf"(({CODES}) )?cash"
    rf"( (and|balance|cash|equivalents|investments|money market|sweep|in))*( ({CODES}))?"
)


@lru_cache(maxsize=4096)
def words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", folded(text)))


def says_cash(name: str) -> bool:
    return bool(CASH.fullmatch(words(name)))


def matcher(known: Collection[str]) -> Callable[[str], str]:
    """Gives the known name that differs from a name only in case and punctuation, as BRK-B from
    brk.b. Where there is none, or several, it gives the name itself."""
    exact = set(known)

    @cache
    def fits() -> dict[str, list[str]]:
        """Not needed while all names are exact, as in every window of a backtest."""
        spellings = defaultdict(list)
        for name in known:
            spellings[_plain(name)].append(name)
        return spellings

    def match(name: str) -> str:
        found = [] if name in exact else fits().get(_plain(name), [])
        return found[0] if len(found) == 1 else name

    return match


def _plain(name: str) -> str:
    return re.sub(r"(?<=\w)[-./ _](?=\w)", "-", name.casefold().lstrip("'"))
