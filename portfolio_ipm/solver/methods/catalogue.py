"""The names that `--method` takes, with their settings: `power-barrier:kappa=0.5`.

Nothing heavy is imported here, so that a name can be checked, or listed in help, at no cost.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto

from portfolio_ipm.errors import InputError
from portfolio_ipm.text import listing, suggestion

DEFAULT = "mehrotra"
SIMPLEX = "simplex"
NCP_FUNCTIONS = ("minimum", "fischer-burmeister", "penalised", "penalised-minimum")


class Scope(Enum):
    """The problems that a method handles."""

    ANY = auto()
    LINEAR = auto()
    MAXIMIN = auto()


@dataclass(frozen=True)
class Entry:
    """A method is the function of its own name in the module of that name.

    Each setting has a reader, which gives the value or raises ValueError with what is allowed.
    """

    scope: Scope
    settings: Mapping[str, Callable[[str], object]] = field(default_factory=dict)


@dataclass(frozen=True)
class MethodChoice:
    name: str
    settings: Mapping[str, object]


def _kappa(text: str) -> float:
    try:
        numerator, slash, denominator = text.replace("−", "-").partition("/")
        kappa = float(numerator) / (float(denominator) if slash else 1.0)
    except (ValueError, ZeroDivisionError):
        kappa = math.nan
    if not -math.inf < kappa < 1 or kappa == 0:
        raise ValueError("Give a number below 1 other than 0 (which is log-barrier), such as -0.1.")
    return kappa


def _ncp(text: str) -> str:
    if text not in NCP_FUNCTIONS:
        raise ValueError(suggestion(text, NCP_FUNCTIONS))
    return text


METHODS: dict[str, Entry] = {
    DEFAULT: Entry(Scope.ANY),
    "short-step": Entry(Scope.LINEAR),
    "long-step": Entry(Scope.LINEAR),
    "log-barrier": Entry(Scope.LINEAR),
    "power-barrier": Entry(Scope.LINEAR, {"kappa": _kappa}),
    "darvay": Entry(Scope.LINEAR),
    "smoothing": Entry(Scope.ANY, {"ncp": _ncp}),
    "smoothing-pc": Entry(Scope.ANY, {"ncp": _ncp}),
    "jacobian-smoothing": Entry(Scope.ANY),
    "chen-mangasarian": Entry(Scope.ANY),
    "karmarkar": Entry(Scope.MAXIMIN),
    SIMPLEX: Entry(Scope.LINEAR),
}


def choose(typed: str, option: str = "--method") -> MethodChoice:
    """Read `NAME` or `NAME:SETTING=VALUE`. `option` names the place in an error."""
    name, *given = (part.strip() for part in str(typed).lower().split(":"))
    if name not in METHODS:
        raise InputError(f"{option}: there is no method '{name}'. {suggestion(name, METHODS)}")
    readers, settings = METHODS[name].settings, {}
    for setting in given:
        key, _, value = (part.strip() for part in setting.partition("="))
        if key not in readers:
            ways = listing([f"{name}:{each}=VALUE" for each in readers])
            advice = f"Write {ways}." if readers else f"Write just {name}."
            raise InputError(f"{option}: {name} has no setting '{key}'. {advice}")
        try:
            settings[key] = readers[key](value)
        except ValueError as allowed:
            raise InputError(f"{option}: {key} cannot be '{value}'. {allowed}") from None
    return MethodChoice(name, settings)


def choose_several(typed: str, option: str = "--methods") -> list[str]:
    """Names separated by commas, checked and without repeats; `all` stands for every method."""
    names: list[str] = []
    for each in (part.strip().lower() for part in typed.split(",")):
        if each != "all":
            choose(each, option)
        names += METHODS if each == "all" else [each]
    return list(dict.fromkeys(names))
