"""How a plan writes each kind of value, and the checks on it."""

import datetime as dt
from collections.abc import Callable
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
)

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.holdings.request import MOST_MONEY
from portfolio_ipm.models.options import EVERY_ASSET, FROM_FILES, Form
from portfolio_ipm.models.spec import MANDATE
from portfolio_ipm.text import parse_fraction, percent


def _fraction(given: object) -> object:
    try:
        return parse_fraction(given, "") if isinstance(given, str) else given
    except InputError:
        raise ValueError(f"'{given}' is not a number. Write it like 0.03 or \"3%\"") from None


def at_most(limit: float) -> AfterValidator:
    """Catches 30 written for 30%, which would switch a guard off or stop all trading."""

    def check(value: float) -> float:
        if value > limit:
            raise ValueError(
                f"{value:g} means {percent(value)}, and the most is {percent(limit)}. "
                f'For {value:g} per cent, write "{value:g}%"'
            )
        return value

    return AfterValidator(check)


def _flat(given: object) -> object:
    if isinstance(given, dict) and any(isinstance(each, dict) for each in given.values()):
        raise ValueError('a name with a dot needs quotes, as in { "7203.T" = 100 }')
    return given


def _per_asset(given: object) -> object:
    return _flat(given) if isinstance(given, dict) else {EVERY_ASSET: given}


def _file_or_table(example: str, read: Callable[[object], object] = _flat) -> BeforeValidator:
    """Pydantic would explain only why a faulty table is no file name."""

    def check(given: object) -> object:
        if not isinstance(_flat(given), str | dict):
            raise ValueError(f"give a file, or a table such as {example}")
        return {k: read(v) for k, v in given.items()} if isinstance(given, dict) else given

    return BeforeValidator(check)


def _listed(given: object) -> object:
    return [given] if isinstance(given, str) else given


def read_reserve(given: object) -> object:
    value = _fraction(given)
    if isinstance(given, str) and "%" in given and isinstance(value, float) and value >= 1:
        raise ValueError("it must be below 100%")
    return value


def _budget(given: object) -> object:
    try:
        low, high = MANDATE["budget"].read(given, "budget")
    except InputError:
        raise ValueError('write it like "95%", or "60%..100%"') from None
    if high > 1:
        raise ValueError(f"orders cannot borrow, so the most is 100%, not {percent(high)}")
    return [low, high]


def date_text(given: object) -> object:
    return str(given) if isinstance(given, dt.date | int) else given


Rate = Annotated[float, BeforeValidator(_fraction)]
Share = Annotated[Rate, Field(ge=0)]
Money = Annotated[float, Field(ge=0, le=MOST_MONEY)]
Text = Annotated[str, Field(pattern=r"^[^\x00]*[^\s\x00][^\x00]*$")]
Texts = Annotated[list[Text], BeforeValidator(_listed)]
Limits = Annotated[dict[str, Rate], BeforeValidator(_per_asset)]
Lots = Annotated[dict[str, Annotated[float, Field(ge=1e-9, le=1e9)]], BeforeValidator(_per_asset)]
Targets = Annotated[
    dict[str, float] | Text, _file_or_table('{ KO = "60%", XOM = "40%" }', _fraction)
]
NameTable = Annotated[dict[str, Text] | Text, _file_or_table('{ US1912161007 = "KO" }')]
ByValue = Field(strict=False)
PeriodList = Annotated[list[Annotated[Text, BeforeValidator(date_text)]], BeforeValidator(_listed)]

# How a plan writes each form of option. The weights held now come from [holdings].
WRITTEN_AS: dict[Form, Any] = {
    Form.NUMBER: Rate,
    Form.COUNT: Annotated[int, Field(gt=0)],
    Form.SECONDS: Annotated[float, Field(gt=0)],
    Form.INTERVAL: Annotated[str | float | list[Rate], AfterValidator(_budget)],
    Form.SWITCH: bool,
    Form.NAME: Text,
    Form.LIMITS: Limits,
    Form.RISK_LIMITS: dict[str, Rate],
    Form.RULES: Texts,
    Form.GROUPS: Text | dict[str, Texts],
    Form.PERIODS: PeriodList,
    **dict.fromkeys(FROM_FILES, Text),
}
