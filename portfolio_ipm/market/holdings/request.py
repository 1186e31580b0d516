"""What a caller can say about a file of holdings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

HeldIn = Literal["shares", "values", "weights"]
# More money than there is; past it a figure is a slip, and floats lose the cents.
MOST_MONEY = 1e15


@dataclass(frozen=True)
class HoldingsRequest:
    """`aliases` lead from a name in the file to an asset. `columns` gives a heading, or '#3' for
    the third column, for any of 'asset', 'shares' and 'value'."""

    account: Sequence[str] = ()
    unit: HeldIn | None = None
    total: float | None = None
    aliases: Mapping[str, str] = field(default_factory=dict)
    cash_rows: Sequence[str] = ()
    cash: float | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
