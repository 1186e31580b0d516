"""A file that says which asset each of a broker's names stands for."""

from pathlib import Path

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.holdings.names import words
from portfolio_ipm.market.reading import lists
from portfolio_ipm.market.vocabulary import ASSET_WORDS

KEY = "holdings.aliases"
HEADINGS = {*ASSET_WORDS, "alias", "from", "to", "description", "product", "export", "broker"}


def read_aliases(path: str | Path) -> dict[str, str]:
    """Two columns, the name in the export and then the asset, with or without a header."""
    source = lists.open_list(path, KEY)
    try:
        grid = lists.cut_list(source)
    except InputError as error:
        raise InputError(f"{KEY}: {error}") from error
    headed = all(HEADINGS & set(words(cell).split()) for cell in grid.rows[0][:2])
    aliases: dict[str, str] = {}
    for index, row in enumerate(grid.rows[headed:], headed):
        if len(row) < 2 or not all(row[:2]) or (any(row[2:]) and not headed):
            raise InputError(
                f"{KEY}: {grid.place(index)} needs a name and its asset, as in US0378331005,AAPL"
            )
        if aliases.setdefault(row[0], row[1]) != row[1]:
            raise InputError(
                f"{KEY}: {grid.place(index)} makes '{row[0]}' {row[1]}, and an earlier line makes "
                f"it {aliases[row[0]]}."
            )
    return aliases
