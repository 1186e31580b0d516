"""Messages that a key of [holdings] settles, each with the line to paste."""

import json
from collections.abc import Mapping, Sequence

from portfolio_ipm.errors import InputError

TomlValue = str | float | Sequence[str] | Mapping[str, str]


def with_line(message: str, key: str, value: TomlValue) -> str:
    return f"{message} Under [holdings], write:\n{key} = {_toml(value)}"


def refusal(message: str, key: str, value: TomlValue) -> InputError:
    return InputError(with_line(message, key, value), {"key": f"holdings.{key}"})


def cash_refusal(message: str) -> InputError:
    """The line holds 0, since a figure from the file would be pasted without a second look."""
    way_out = "Set holdings.cash to the amount to invest, in the currency of the prices."
    return refusal(f"{message} {way_out}", "cash", 0)


def _toml(value: TomlValue) -> str:
    if isinstance(value, Mapping):
        keys = {key: key if key.isascii() and key.isalnum() else _toml(key) for key in value}
        return f"{{ {', '.join(f'{keys[key]} = {_toml(each)}' for key, each in value.items())} }}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
