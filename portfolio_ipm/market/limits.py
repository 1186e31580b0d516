"""How large an input may be. The sizes are ten to twenty times a panel of 2520 × 2000."""

from portfolio_ipm.errors import InputError

MOST_BYTES = 2**30
MOST_CELLS = 100_000_000
MOST_ROWS = 20_000_000
MOST_COLUMNS = 100_000
# Tables of numbers shrink 3 to 30 times. A file that has grown far more than that is refused
# early, but only once it has taken memory worth saving.
MOST_EXPANSION = 100
HARMLESS_BYTES = 2**26

WAY_OUT = "Keep only the assets and dates that you need."


def check_bytes(size: int, source: str) -> None:
    if size > MOST_BYTES:
        raise InputError(
            f"{source} holds more than the limit of {MOST_BYTES / 2**30:g} GiB. {WAY_OUT}"
        )


def check_expansion(size: int, packed: int, source: str) -> None:
    check_bytes(size, f"Unpacked, {source}")
    if size > max(HARMLESS_BYTES, MOST_EXPANSION * packed):
        raise InputError(
            f"{source} expands past the limit of {MOST_EXPANSION} times its size, as no table of "
            "prices does. If you trust it, unpack it and name the result."
        )


def check_shape(rows: int, columns: int, source: str) -> None:
    for size, most, what in (
        (rows, MOST_ROWS, "rows"),
        (columns, MOST_COLUMNS, "columns"),
        (rows * columns, MOST_CELLS, "cells"),
    ):
        if size > most:
            raise InputError(f"{source} spans {size:,} {what}; the limit is {most:,}. {WAY_OUT}")
