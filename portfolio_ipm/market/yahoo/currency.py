"""Yahoo's currency codes, and the symbols of its exchange rates."""

import re

from portfolio_ipm.errors import InputError
from portfolio_ipm.spelling import option

# Pence, South African cents, agorot and Kuwaiti fils. The case matters: GBP is a hundred GBp.
SMALL_UNITS = {
    "GBp": ("GBP", 100),
    "GBX": ("GBP", 100),
    "ZAc": ("ZAR", 100),
    "ZAC": ("ZAR", 100),
    "ILA": ("ILS", 100),
    "USX": ("USD", 100),
    "KWF": ("KWD", 1000),
}
PARTS = {100: "hundredth", 1000: "thousandth"}


def main_unit(code: str | None) -> tuple[str | None, int]:
    """The currency, and how many quoted units make one of it."""
    return SMALL_UNITS.get(code or "", (code, 1))


def wanted_currency(typed: str) -> str:
    code = typed.strip()
    if small := SMALL_UNITS.get(code) or SMALL_UNITS.get(code.upper()):
        whole, parts = small
        raise InputError(
            f"{option('currency')}: {code} is a {PARTS[parts]} of {whole}. Give {whole}."
        )
    if not re.fullmatch("[A-Za-z]{3}", code):
        raise InputError(
            f"{option('currency')}: '{typed}' is no currency code. Give one such as USD or EUR."
        )
    return code.upper()
