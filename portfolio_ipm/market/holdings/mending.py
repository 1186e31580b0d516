"""Messages that a key of [holdings] settles, each with the line to paste."""

from collections.abc import Mapping, Sequence

from portfolio_ipm.errors import InputError
from portfolio_ipm.text import toml_value

TomlValue = str | float | Sequence[str] | Mapping[str, str]


def with_line(message: str, key: str, value: TomlValue) -> str:
    return f"{message} Under [holdings], write:\n{key} = {toml_value(value)}"


def refusal(message: str, key: str, value: TomlValue) -> InputError:
    return InputError(with_line(message, key, value), {"key": f"holdings.{key}"})


def cash_refusal(message: str) -> InputError:
    """The line holds 0, since a figure from the file would be pasted without a second look."""
    way_out = "Set holdings.cash to the amount to invest, in the currency of the prices."
    return refusal(f"{message} {way_out}", "cash", 0)
