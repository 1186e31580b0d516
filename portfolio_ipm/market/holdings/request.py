"""What a caller can say about a file of holdings."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

HeldIn = Literal["shares", "values", "weights"]
# More money than there is; past it a figure is a slip, and floats lose the cents.
MOST_MONEY = 1e15


@dataclass(frozen=True)
class HoldingsRequest:
    account: Sequence[str] = ()
    unit: HeldIn | None = None
    total: float | None = None
