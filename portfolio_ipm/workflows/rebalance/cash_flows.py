"""`--deposit`, `--withdrawal` and `--capital`, as people type money."""

import re

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.holdings.request import MOST_MONEY
from portfolio_ipm.market.reading.numbers import parse_number
from portfolio_ipm.spelling import option
from portfolio_ipm.workflows.rebalance.plan import Trading

OPPOSITE = {"deposit": "withdrawal", "withdrawal": "deposit"}
# Ten in one country, and ten thousand in the next. Nobody writes 10,000 for ten.
DOUBTFUL = re.compile(r"[1-9]\d{0,2}\.\d{3}")


def with_flows(trading: Trading, **flows: float | str | None) -> Trading:
    given = {key: money_typed(value, key) for key, value in flows.items() if value is not None}
    return trading.model_copy(update=given)


def money_typed(given: float | str, key: str) -> float:
    text = str(given).strip()
    number = parse_number(text, ".") or parse_number(text, ",")
    if number is None or number.value > MOST_MONEY:
        fault = "is no amount of money"
    elif number.percent:
        fault = "is a share, and an amount of money is needed"
    elif number.money:
        fault = "names a currency, and the amount is always in that of the prices"
    elif isinstance(given, str) and DOUBTFUL.fullmatch(text):
        fault = "may have a point for decimals or for thousands"
    elif number.value < 0:
        other = f" For the opposite, give {option(OPPOSITE[key])}." if key in OPPOSITE else ""
        raise InputError(f"{option(key)} must be 0 or more.{other}")
    else:
        return number.value
    raise InputError(f"{option(key)}: '{text}' {fault}. Write it like 10000 or 2500.50.")
