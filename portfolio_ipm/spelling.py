"""Naming an option in a message as the caller wrote it: as a keyword, a flag or a plan's key.

Code knows an option by its keyword. The command line and a plan each put their own spelling in
force for as long as they run, so a message must be made when it is needed, not on import.
"""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# From a keyword, and the value to show with it or None, to the words for them.
Spelling = Callable[[str, object], str]
# The flags that are not their keyword with dashes, or with "no-" before it.
IRREGULAR: dict[tuple[str, bool], str] = {("day_first", False): "month-first"}


def keyword(key: str, value: object = None) -> str:
    if value is None:
        return f"`{key}`"
    shown = value if isinstance(value, bool) else json.dumps(value, ensure_ascii=False)
    return f"`{key}={shown}`"


def flag(key: str, value: object = None) -> str:
    name = key.replace("_", "-")
    if value is None or value is True:
        return f"--{name}"
    if value is False:
        return f"--{IRREGULAR.get((key, value), f'no-{name}')}"
    return f"--{name} {','.join(value) if isinstance(value, list) else value}"


SPELLING: ContextVar[Spelling] = ContextVar("spelling", default=keyword)


def option(key: str, value: object = None) -> str:
    """For ("kind", "prices"): `kind="prices"`, --kind prices, or data.kind = "prices"."""
    return SPELLING.get()(key, value)


def data_option(key: str) -> str:
    """An option of the data, named after it was read. In Python it is another function's."""
    return f"`load_returns({key}=...)`" if SPELLING.get() is keyword else option(key)


@contextmanager
def spelled(spelling: Spelling) -> Iterator[None]:
    token = SPELLING.set(spelling)
    try:
        yield
    finally:
        SPELLING.reset(token)
