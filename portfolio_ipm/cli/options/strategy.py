"""The options that state a mandate and tune a model, shared by every command that optimises."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from portfolio_ipm.errors import InputError
from portfolio_ipm.models.strategy import (
    DEFAULT_CONFIDENCE,
    DEFAULT_METHOD,
    EVERY_ASSET,
    Mandate,
    Strategy,
)
from portfolio_ipm.solver.methods.catalogue import METHODS
from portfolio_ipm.text import parse_fraction

MANDATE, MODEL = "Mandate (0.03 and 3% are the same)", "Model and solver"


def option(panel: str, metavar: str | None, help: str, *names: str) -> Any:
    return typer.Option(
        *names, metavar=metavar, help=help, rich_help_panel=panel, show_default=False
    )


Diversify = Annotated[
    str | None,
    option(MODEL, "D", "From 0 (the optimum; default) to 1 (the most even weights). Try 0.1."),
]
Periods = Annotated[
    list[str] | None,
    option(MODEL, "A,B..C", "For maximin: count only these labels, dates, rows or ranges."),
]


@dataclass(frozen=True)
class MandateOptions:
    target_return: Annotated[
        str | None, option(MANDATE, "X", "Floor on the expected return per period.")
    ] = None
    annual_return: Annotated[str | None, option(MANDATE, "X", "The same floor, per year.")] = None
    min_weight: Annotated[
        list[str] | None,
        option(MANDATE, "X", "Floor for every asset, or NAME=X for one. Below 0 allows shorts."),
    ] = None
    max_weight: Annotated[
        list[str] | None, option(MANDATE, "X", "Cap for every asset, or NAME=X for one.")
    ] = None
    constraint: Annotated[
        list[str] | None, option(MANDATE, "RULE", 'Such as "Tech + Energy <= 40%". Repeatable.')
    ] = None
    constraints: Annotated[
        list[Path] | None, option(MANDATE, "FILE", "Rules from a file, one a line.")
    ] = None
    groups: Annotated[
        list[Path] | None, option(MANDATE, "FILE", "Rows of asset, group, for rules to name.")
    ] = None
    max_leverage: Annotated[
        str | None, option(MANDATE, "X", "Cap on longs plus shorts; 1.6 is 130/30.")
    ] = None
    current: Annotated[Path | None, option(MANDATE, "FILE", "Rows of asset, weight held now.")] = (
        None
    )
    max_turnover: Annotated[
        str | None, option(MANDATE, "X", "Cap on half of all buying and selling from --current.")
    ] = None
    max_risk: Annotated[
        list[str] | None, option(MANDATE, "MODEL=X", "Cap on a second risk, such as cvar=3%.")
    ] = None
    benchmark: Annotated[
        str | None, option(MANDATE, "COLUMN", "Optimise returns in excess of this column.")
    ] = None
    expected_returns: Annotated[
        Path | None,
        option(MANDATE, "FILE", "Rows of asset, return per period, in place of past means."),
    ] = None

    @property
    def also(self) -> tuple[str, ...]:
        """The columns that the data must keep for this mandate, whatever is selected."""
        return () if self.benchmark is None else (self.benchmark,)

    @property
    def files(self) -> list[Path]:
        named = (
            self.current,
            self.expected_returns,
            *(self.constraints or ()),
            *(self.groups or ()),
        )
        return [path for path in named if path is not None]

    def mandate(self, assets: Collection[str]) -> Mandate:
        """Read the files and figures. `assets` are the names of the data's columns."""
        expected = _expected_returns(self.expected_returns) if self.expected_returns else None
        from_files = [line for path in self.constraints or () for line in _lines(path)]
        return Mandate(
            target_return=_fraction(self.target_return, "--target-return"),
            annual_return=_fraction(self.annual_return, "--annual-return"),
            min_weight=_named(self.min_weight, "--min-weight"),
            max_weight=_named(self.max_weight, "--max-weight"),
            constraints=(*(self.constraint or ()), *from_files),
            groups=_groups(self.groups or (), list(assets or expected or ())),
            max_leverage=_fraction(self.max_leverage, "--max-leverage"),
            current=_current(self.current) if self.current else None,
            max_turnover=_fraction(self.max_turnover, "--max-turnover"),
            max_risk=_risk_caps(self.max_risk),
            benchmark=self.benchmark,
            expected_returns=expected,
        )


@dataclass(frozen=True)
class ModelOptions:
    confidence: Annotated[
        str | None, option(MODEL, "X", f"For CVaR and CDaR. Default: {DEFAULT_CONFIDENCE}.")
    ] = None
    method: Annotated[
        str,
        option(
            MODEL, "NAME", f"One of {', '.join(METHODS)}. Default: {DEFAULT_METHOD}.", "--method"
        ),
    ] = DEFAULT_METHOD

    def strategy(
        self,
        model: str,
        mandate: Mandate,
        diversify: str | float | None = None,
        periods: Sequence[str] | None = None,
    ) -> Strategy:
        confidence = _fraction(self.confidence, "--confidence")
        chosen = [part.strip() for each in periods or () for part in each.split(",")]
        return Strategy(
            model,
            mandate,
            diversify=_fraction(diversify, "--diversify") or 0.0,
            confidence=DEFAULT_CONFIDENCE if confidence is None else confidence,
            periods=[part for part in chosen if part] if periods else None,
            method=self.method,
        )


def _fraction(typed: str | float | None, where: str) -> float | None:
    return None if typed is None else parse_fraction(typed, where)


def _named(typed: Iterable[str] | None, where: str) -> dict[str, float] | None:
    """X and NAME=X. A name may itself hold '=', so the last one counts."""
    limits: dict[str, float] = {}
    for each in typed or ():
        name, equals, number = each.rpartition("=")
        name = name.strip() if equals else EVERY_ASSET
        limit = parse_fraction(number, f"{where} {name}" if equals else where)
        if limits.setdefault(name, limit) != limit:
            whom = "every asset" if name == EVERY_ASSET else name
            raise InputError(f"{where} gives two limits for {whom}. Keep one of them.")
    return limits or None


def _risk_caps(typed: Sequence[str] | None) -> dict[str, float] | None:
    for each in typed or ():
        if "=" not in each:
            raise InputError(f"--max-risk: '{each}' names no risk. Write it like cvar=3%.")
    return _named(typed, "--max-risk")


def _groups(paths: Sequence[Path], assets: Collection[str]) -> dict[str, list[str]] | None:
    if not paths:
        return None
    from portfolio_ipm.market.mandate_files import groups_from_files

    return groups_from_files(paths, assets)


def _expected_returns(path: Path) -> dict[str, float]:
    from portfolio_ipm.market.mandate_files import read_expected_returns

    return read_expected_returns(path)


def _current(path: Path) -> dict[str, float]:
    from portfolio_ipm.market.holdings.read import read_weights

    return read_weights(path)


def _lines(path: Path) -> Sequence[str]:
    from portfolio_ipm.market.mandate_files import read_lines

    if not (lines := read_lines(path)):
        raise InputError(f"--constraints: {path} holds no rule. Add one, or leave the option out.")
    return lines
