"""What the user asks for, as plain data. Nothing here depends on a table of returns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from portfolio_ipm.models.panel import PerAsset

# In a mapping of floors or caps, this key stands for every asset that is not named.
EVERY_ASSET = "*"
DEFAULT_CONFIDENCE = 0.95
DEFAULT_METHOD = "mehrotra"


@dataclass(frozen=True)
class Mandate:
    """The rules that a portfolio must meet. Each field is the option of the same name.

    `groups` maps an asset to its group or groups.
    """

    target_return: float | None = None
    annual_return: float | None = None
    min_weight: float | PerAsset | None = None
    max_weight: float | PerAsset | None = None
    constraints: Sequence[str] = ()
    groups: Mapping[Any, str | Sequence[str]] | None = None
    max_leverage: float | None = None
    current: PerAsset | None = None
    max_turnover: float | None = None
    max_risk: Mapping[str, float] | None = None
    benchmark: object = None
    expected_returns: PerAsset | None = None


@dataclass(frozen=True)
class Strategy:
    """A model under a mandate. `periods` are labels, dates or 'FIRST..LAST' ranges of them."""

    model: str
    mandate: Mandate = field(default_factory=Mandate)
    diversify: float = 0.0
    confidence: float = DEFAULT_CONFIDENCE
    periods: Sequence[object] | None = None
    method: str = DEFAULT_METHOD
