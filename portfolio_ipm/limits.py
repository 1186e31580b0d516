"""How large an input may be. The sizes are ten to twenty times a panel of 2520 × 2000."""

import io
from collections.abc import Callable
from importlib import import_module

from portfolio_ipm.errors import InputError

MOST_BYTES = 2**30
MOST_CELLS = 100_000_000
MOST_ROWS = 20_000_000
MOST_COLUMNS = 100_000
# Tables of numbers shrink 3 to 30 times. A file that has grown far more than that is refused
# early, but only once it has taken memory worth saving.
MOST_EXPANSION = 100
HARMLESS_BYTES = 2**26
# A sheet is read as a rectangle. A large one may span this many times the cells that it fills.
MOST_SPREAD = 50
HARMLESS_CELLS = 4_000_000
CHUNK = 2**22

WAY_OUT = "Keep only the assets and dates that you need."


def check_bytes(size: int, source: str, way_out: str = WAY_OUT) -> None:
    if size > MOST_BYTES:
        raise InputError(
            f"{source} holds more than the limit of {MOST_BYTES / 2**30:g} GiB. {way_out}"
        )


def check_expansion(size: int, packed: int, source: str) -> None:
    check_bytes(size, f"Unpacked, {source}", "Check that it is the right file, or cut it down.")
    if size > max(HARMLESS_BYTES, MOST_EXPANSION * packed):
        raise InputError(
            f"{source} expands past the limit of {MOST_EXPANSION} times its size, as ordinary data "
            "does not. If you trust it, unpack it and name the result."
        )


def check_shape(rows: int, columns: int, source: str) -> None:
    for size, most, what in (
        (rows, MOST_ROWS, "rows"),
        (columns, MOST_COLUMNS, "columns"),
        (rows * columns, MOST_CELLS, "cells"),
    ):
        if size > most:
            raise InputError(f"{source} spans {size:,} {what}; the limit is {most:,}. {WAY_OUT}")


def drain(read: Callable[[int], bytes], check: Callable[[int], None]) -> bytes:
    """All of a stream, unless `check` refuses its size on the way."""
    whole = io.BytesIO()
    while chunk := read(CHUNK):
        check(whole.tell() + len(chunk))
        whole.write(chunk)
    return whole.getvalue()


def decompress(data: bytes, module: str, source: str) -> bytes:
    """Growth is judged against what has been unpacked so far, to stop at the first sign."""
    raw = io.BytesIO(data)
    with import_module(module).open(raw) as packed:
        return drain(packed.read, lambda size: check_expansion(size, raw.tell(), source))
