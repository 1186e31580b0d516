"""Rows may be added up only if they are the positions of one account at one time."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from itertools import combinations
from pathlib import Path

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.holdings.headings import filled, matching
from portfolio_ipm.market.holdings.names import words
from portfolio_ipm.market.reading.lists import NamedRow
from portfolio_ipm.text import listing, suggestion

ACCOUNT = r"(client ?)?(account|acct|portfolio|depot|konto) ?(number|name|id|no|nr|type|alias)?"
# These are parts of one account.
LEDGERS = {"cash", "margin", "short"}
DETAIL = r"level ?of ?detail|data ?discriminator"
ACTION = (
    r"(trade |order |transaction |activity )?(action|side|type|direction)|buy ?(or )?sell|b s"
    r"|transaction|trans code|activity|operation|trade|order"
)
TRADE = re.compile(
    r"(you |market |limit )?(buy|bought|bot|bto|btc|sell|sold|sld|sto|stc|sale|kauf|verkauf)\b.*|b"
)
DATE = (
    r"(.* )?(\w*dat(e|um)(time)?|as ?(of|at)|snapshot|timestamp)( .*)?"
    r"|month|period|day|year|quarter|acquired|purchased|opened"
)
ACQUIRED = r".*(acqui|purchase|open|buy|bought|lot|entry|trade|settle|vest|grant|holding|kauf).*"
SNAPSHOT = r"as ?(of|at)( date)?|(report|statement|valuation|snapshot) ?date|snapshot|month|period"
SOLD = r"date (sold|closed)|(sold|sale|sell|closed|exit) ?date"
COST = r".*(cost|basis|paid|(purchase|buy|entry) price).*"

# Each asset's rows with their amounts; None is the cash.
RowsByAsset = dict[str | None, list[tuple[NamedRow, float]]]


def refuse_trades(records: Sequence[NamedRow], path: Path) -> None:
    opened = matching(records[0].cells, r"open(ing)? ?date")
    sold = rf"{SOLD}|clos(e|ing) ?date" if opened else SOLD
    for record in records:
        ended = [each for each in filled(record, "status") if words(each[1]) in ("closed", "sold")]
        for heading, cell in (*filled(record, sold), *ended):
            raise InputError(
                f"{record.place}: '{cell}' under '{heading}' marks a closed position. "
                "Keep the open ones only."
            )
        for heading, cell in filled(record, ACTION):
            if TRADE.fullmatch(words(cell)):
                raise _trades(path, f"it has '{cell}' under '{heading}'")


def one_account(records: Sequence[NamedRow], wanted: Collection[str], path: Path) -> list[NamedRow]:
    """The rows of the `wanted` accounts, or of the only one."""
    owners = [_accounts(each) for each in records]
    if not wanted:
        for heading in matching(records[0].cells, ACCOUNT):
            names = list(dict.fromkeys(each[heading] for each in owners if heading in each))
            if len(names) > 1:
                raise InputError(
                    f"{path} holds several accounts: {listing(names)}. Name one, as in "
                    f'holdings.account = "{names[0]}", or list those that are to count as one.'
                )
        return list(records)
    known = dict.fromkeys(cell for each in owners for cell in each.values())
    for name in wanted:
        if name not in known:
            hint = suggestion(name, known) or "It names none, so delete the key."
            raise InputError(f"holdings.account: {path} has no account '{name}'. {hint}")
    pairs = list(zip(records, owners, strict=True))
    for record, owner in pairs:
        if not owner:
            raise InputError(f"{record.place}: the row has no account. Fill it in.")
    return [record for record, owner in pairs if any(each in wanted for each in owner.values())]


def without_repeated_lots(records: Sequence[NamedRow], name: str) -> list[NamedRow]:
    """Interactive Brokers lists a position's summary, and then its lots."""
    levels = [{words(cell) for _, cell in filled(each, DETAIL)} for each in records]
    pairs = list(zip(records, levels, strict=True))
    summed = {record.cells[name] for record, level in pairs if "summary" in level}
    return [each for each, level in pairs if not ("lot" in level and each.cells[name] in summed)]


def refuse_histories(rows: RowsByAsset, headings: Collection[str], path: Path) -> None:
    """Several dates for one asset are tax lots, or else snapshots or trades."""
    for heading in matching(headings, DATE):
        dates = {
            name: sorted({record.cells[heading] for record, _ in each} - {""})
            for name, each in rows.items()
        }
        repeated = [name for name in rows if len(dates[name]) > 1]
        for name in filter(None, repeated):
            amounts = [amount for _, amount in rows[name]]
            if min(amounts) < 0 < max(amounts):
                raise _trades(path, f"{name} comes and goes on different dates")
        if re.fullmatch(ACQUIRED, words(heading)):
            _refuse_subtotals(rows, heading)
            continue
        every = sorted({date for each in dates.values() for date in each})
        lots = words(heading) == "date" and _are_lots(rows, {n: dates[n] for n in repeated})
        if (repeated and not lots) or (len(every) > 1 and re.fullmatch(SNAPSHOT, words(heading))):
            raise InputError(
                f"{path} holds several snapshots, dated {listing(every)}. Keep the rows of the "
                f"latest only. If the rows are tax lots, rename the column '{heading}' to "
                "'acquired'."
            )


def refuse_repeated_cash(rows: RowsByAsset) -> None:
    """A heading such as 'Cash and equivalents' repeats the sum of what is under it."""
    for (one, amount), (other, again) in combinations(rows.get(None, []), 2):
        if amount and amount == again and _accounts(one) == _accounts(other):
            raise InputError(
                f"{other.place}: cash of {amount:,.2f} is listed for the second time. Give the "
                "cash one row."
            )


def _refuse_subtotals(rows: RowsByAsset, heading: str) -> None:
    for name, lots in rows.items():
        undated = [each for each in lots if not re.search(r"\d", each[0].cells[heading])]
        total = math.fsum(amount for _, amount in lots)
        if name and len(undated) == 1 < len(lots) and math.isclose(2 * undated[0][1], total):
            raise InputError(
                f"{undated[0][0].place}: this row of {name} equals the sum of its lots. Delete it "
                "if it is their total; else give it a date."
            )


def _accounts(record: NamedRow) -> dict[str, str]:
    return {key: cell for key, cell in filled(record, ACCOUNT) if words(cell) not in LEDGERS}


def _are_lots(rows: RowsByAsset, dates: dict[str | None, list[str]]) -> bool:
    """Under a bare Date: each row has a cost of its own, and no two dates list the same assets."""
    names = defaultdict(list)
    for name, each in dates.items():
        costs = {tuple(filled(record, COST)) for record, _ in rows[name]}
        if name is None or len(costs - {()}) < len(rows[name]):
            return False
        for date in each:
            names[date].append(name)
    together = Counter(pair for each in names.values() for pair in combinations(each, 2))
    return max(together.values(), default=0) < 2


def _trades(path: Path, evidence: str) -> InputError:
    return InputError(
        f"{path} is a list of trades, not of holdings: {evidence}. Export the account's "
        "positions. If these are positions, give them the sides Long and Short."
    )
