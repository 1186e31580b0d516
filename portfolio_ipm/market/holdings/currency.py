"""The currencies that a holdings file states, and whether they fit the prices."""

import re
from collections.abc import Iterable, Iterator, Mapping

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.holdings.headings import filled
from portfolio_ipm.market.holdings.names import CODES, words
from portfolio_ipm.market.reading.lists import NamedRow
from portfolio_ipm.text import listing

HEADING = (
    r"((local|trading|position|price|market value) )?(currency|ccy|curr?)( ?(code|primary))?"
    r"|währung|devise|valuta|waluta"
)
# What a sign may stand for; the longer signs first.
SIGNS = {
    "US$": "USD",
    "CA$": "CAD",
    "C$": "CAD",
    "A$": "AUD",
    "HK$": "HKD",
    "$": "USD CAD AUD NZD HKD SGD TWD MXN BRL",
    "€": "EUR",
    "£": "GBP",
    "¥": "JPY CNY",
    "￥": "JPY CNY",
    "円": "JPY",
    "₹": "INR",
    "₩": "KRW",
    "zł": "PLN",
    "Kč": "CZK",
}


def currency_of(record: NamedRow, heading: str, name: str = "") -> str:
    """The code or sign of the money under `heading`, or ''. `name` is that of a cash row.

    A heading such as 'Value (EUR)' says that the broker has converted, so it beats the row's word.
    """
    # Pence are written GBp or GBX.
    cells = ["GBX" if cell == "GBp" else cell for _, cell in filled(record, HEADING)]
    texts = (record.cells.get(heading, ""), heading, name)
    named = re.findall(rf"(?<![a-z])({CODES})(?![a-z])", words(" ".join(texts)))
    codes = [each if each in SIGNS else each.upper() for each in named + cells]
    signs = [sign for text in texts[:2] for sign in SIGNS if sign in text]
    if signs and not (codes and agree(signs[0], codes[0])):
        return signs[0]
    return codes[0] if codes else ""


def agree(one: str, other: str) -> bool:
    return not set(SIGNS.get(one, one).split()).isdisjoint(SIGNS.get(other, other).split())


def one_cash_currency(stated: Iterable[str], file: str) -> str:
    marks = sorted(set(stated) - {""}, key=lambda each: (each in SIGNS, each))
    if not all(agree(one, other) for one in marks for other in marks):
        raise InputError(
            f"{file} has cash in {listing(marks)}. Give one sum, in the currency of the prices."
        )
    return marks[0] if marks else ""


def check_currencies(
    cash: str, assets: Mapping[str, str], in_shares: bool, priced_in: str | None, file: str
) -> Iterator[str]:
    """Refuse money that is not that of the prices; warn if there is no telling.

    A count of shares holds in any currency, so there a row's currency only hints at the prices'.
    """
    stated = ({"the cash": cash} if cash else {}) | ({} if in_shares and priced_in else {**assets})
    if priced_in:
        for name, mark in stated.items():
            if not agree(mark, priced_in):
                raise InputError(
                    f"{file} has {name} in {mark}, and the prices are in {priced_in}. Give the sum "
                    f"in {priced_in}, or use prices in {mark}: data.currency converts tickers."
                )
        return
    first = {mark: name for name, mark in reversed(stated.items())}
    if not all(agree(one, other) for one in first for other in first):
        found = listing(sorted(f"{name} in {mark}" for mark, name in first.items()))
        raise InputError(
            f"{file} has {found}. Cash, values and prices must be in one currency: convert them, "
            "and name it in data.currency."
        )
    if cash and not assets:
        yield (
            f"The cash is in {cash}, and the prices are taken to be so too. Naming their currency "
            "in data.currency has this checked."
        )
