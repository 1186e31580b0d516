"""From files of groups to the groups of each asset."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from pathlib import Path

from portfolio_ipm.market.records import read_groups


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
