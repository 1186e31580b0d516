"""The small files that state a mandate: expected returns, risk budgets, groups and rules."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from pathlib import Path

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.reading import lists
from portfolio_ipm.market.reading.decode import decode
from portfolio_ipm.market.reading.source import FileType, open_source
from portfolio_ipm.market.vocabulary import ASSET_HEADINGS
from portfolio_ipm.spelling import option

RETURNS = lists.WantedColumn(
    (r"return|mean|\bmu\b",),
    r"annual|yearly|per.year|\bp\.? ?a\b|cagr",
    "It needs returns per period of the data: divide by the periods per year, and rename it.",
)
BUDGETS = lists.WantedColumn((r"budget", r"contribution|share", r"risk|weight"), r"(?!)", "")


def read_expected_returns(path: str | Path) -> dict[str, float]:
    return lists.read_values(path, option("expected_returns"), RETURNS)


def read_risk_budgets(path: str | Path) -> dict[str, float]:
    return lists.read_values(path, option("risk_budgets"), BUDGETS)


def groups_from_files(paths: Iterable[str | Path], assets: Collection[str]) -> dict[str, list[str]]:
    """A label that means different assets in two groupings is never pooled.

    'Other' among sectors and among regions becomes sector:Other and region:Other. A grouping is
    called as its column is, or as its file if the column is just 'group'.
    """
    members: dict[str, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
    for path in paths:
        for title, grouping in read_groups(path, assets).items():
            called = Path(path).stem if title.casefold() == "group" else title
            for asset, label in grouping.items():
                members[label][called].add(asset)
    groups: dict[str, list[str]] = defaultdict(list)
    for label, meanings in members.items():
        ambiguous = len(set(map(frozenset, meanings.values()))) > 1
        for called, listed in meanings.items():
            for asset in sorted(listed):
                groups[asset].append(f"{called}:{label}" if ambiguous else label)
    return dict(groups)


def read_groups(path: str | Path, known: Iterable[str] = ()) -> dict[str, dict[str, str]]:
    """For each grouping, each asset's group. The `known` assets tell a header from a first row."""
    what = option("groups")
    grid = lists.cut_list(lists.open_list(path, what))
    top, assets = grid.rows[0], set(known)
    if len(top) < 2:
        raise InputError(f"{grid.source}: {what} needs two columns, an asset and its group.")
    headed = top[0] not in assets and (
        not top[0]
        or any(cell.casefold() in ASSET_HEADINGS for cell in top)
        or (bool(assets) and all(top[1] != row[1] for row in grid.rows[1:]))
    )
    names = top if headed else ["asset", "group", *(f"group{n}" for n in range(2, len(top)))]
    records = lists.named_rows(grid, names, first=int(headed))
    if not records:
        raise InputError(f"{grid.source} has a header but no rows. Add rows such as AAPL,Tech")
    headings = list(records[0].cells)
    listed = {each: sum(row.cells[each] in assets for row in records) for each in headings}
    key = max(listed, key=listed.__getitem__)
    key = key if listed[key] else lists.asset_heading(headings)
    titles = {each: name or each for each, name in zip(headings, names, strict=True) if each != key}
    groupings: dict[str, dict[str, str]] = {title: {} for title in titles.values()}
    for record in records:
        asset = record.cells[key]
        if not asset:
            raise InputError(f"{record.place}: the asset has no name. Fill it in.")
        for heading, title in titles.items():
            group = record.cells[heading]
            if group and groupings[title].setdefault(asset, group) != group:
                raise InputError(
                    f"{record.place}: {asset} is in both {groupings[title][asset]} and {group}. "
                    "Give each grouping a column of its own."
                )
    for groups in groupings.values():
        _check_spellings(groups.values(), grid.source)
    return groupings


def _check_spellings(groups: Iterable[str], source: str) -> None:
    """A rule on Tech would silently miss the assets in TECH."""
    first: dict[str, str] = {}
    for group in groups:
        if (other := first.setdefault(group.casefold().rstrip("."), group)) != group:
            raise InputError(f"{source} has the groups '{other}' and '{group}'. Spell them alike.")


def read_lines(path: str | Path) -> list[str]:
    """The lines of a text file, without empty ones and # comments. Quoted names may hold a #."""
    source = open_source(path)
    if source.format is not FileType.TEXT:
        raise InputError(f"{source.name} is not plain text. Write one rule a line in a text file.")
    comment = re.compile(r"""("[^"]*"|'[^']*'|`[^`]*`)|(?:^|\s)#.*""")
    lines = (comment.sub(r"\1", line).strip() for line in decode(source)[0].split("\n"))
    return [line for line in lines if line]
