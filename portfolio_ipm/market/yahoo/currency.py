"""Yahoo's currency codes, and the symbols of its exchange rates."""

import re

from portfolio_ipm.errors import InputError

# Pence, South African cents and agorot. The case matters: GBP is a hundred GBp.
HUNDREDTHS = {"GBp": "GBP", "GBX": "GBP", "ZAc": "ZAR", "ZAC": "ZAR", "ILA": "ILS", "USX": "USD"}


def main_unit(code: str | None) -> tuple[str | None, int]:
    """The currency, and how many quoted units make one of it."""
    return (HUNDREDTHS[code], 100) if code in HUNDREDTHS else (code, 1)


def wanted_currency(typed: str) -> str:
    code = typed.strip()
    if whole := HUNDREDTHS.get(code) or HUNDREDTHS.get(code.upper()):
        raise InputError(f"--currency: {code} is a hundredth of {whole}. Give {whole}.")
    if not re.fullmatch("[A-Za-z]{3}", code):
        raise InputError(f"--currency: '{typed}' is no currency code. Give one such as USD or EUR.")
    return code.upper()


def rate_symbol(held: str, wanted: str) -> str:
    """The price of one unit of `held` in `wanted`: EURUSD=X is dollars per euro."""
    return f"{held}{wanted}=X"
