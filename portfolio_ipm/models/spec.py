"""Every option of a strategy, declared once. A risk's own parameters are declared in its file."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, TypedDict

from portfolio_ipm.errors import InputError
from portfolio_ipm.models.options import Form, Option, PerAsset, Range, declared
from portfolio_ipm.models.risks import MODELS, Parameters
from portfolio_ipm.solver.methods.catalogue import DEFAULT, METHODS
from portfolio_ipm.text import suggestion

DEFAULT_METHOD = DEFAULT


class Mandate(TypedDict, total=False):
    target_return: Annotated[
        float | None,
        Option(Form.NUMBER, "X", "Floor on the expected return per period.", rules_in="target"),
    ]
    annual_return: Annotated[
        float | None, Option(Form.NUMBER, "X", "The same floor, per year.", rules_in="target")
    ]
    min_weight: Annotated[
        float | PerAsset | None,
        Option(
            Form.LIMITS,
            "X",
            "Floor on weights. Below 0 allows shorts.",
            rules_in="bounds",
        ),
    ]
    max_weight: Annotated[
        float | PerAsset | None,
        Option(Form.LIMITS, "X", "Cap on weights.", rules_in="bounds"),
    ]
    constraints: Annotated[
        Sequence[str],
        Option(Form.RULES, "RULE", 'Such as "Tech + Energy <= 40%".', rules_in="linear"),
    ]
    groups: Annotated[
        Mapping[Any, str | Sequence[str]] | None,
        Option(Form.GROUPS, "FILE", "Groups for rules to name."),
    ]
    max_leverage: Annotated[
        float | None,
        Option(
            Form.NUMBER,
            "X",
            "Cap on longs plus shorts; 1.6 is 130/30.",
            rules_in="leverage",
            most_in_plans=math.inf,
        ),
    ]
    current: Annotated[PerAsset | None, Option(Form.WEIGHTS, "FILE", "The weights held now.")]
    max_turnover: Annotated[
        float | None,
        Option(
            Form.NUMBER,
            "X",
            "Cap on half of all buying and selling.",
            rules_in="turnover_cap",
            needs_holdings=True,
            most_in_plans=2,
        ),
    ]
    max_risk: Annotated[
        Mapping[str, float] | None,
        Option(
            Form.RISK_LIMITS,
            "MODEL=X",
            "Cap on a second risk.",
            rules_in="risk_caps",
        ),
    ]
    benchmark: Annotated[
        object, Option(Form.NAME, "COLUMN", "Optimise returns in excess of this column.")
    ]
    expected_returns: Annotated[
        PerAsset | None,
        Option(Form.RETURNS, "FILE", "Returns per period, in place of past means."),
    ]


class Robust(TypedDict, total=False):
    robust: Annotated[
        bool,
        Option(Form.SWITCH, None, "Weights for the periods to come, not the best fit.", False),
    ]


class Dial(TypedDict, total=False):
    diversify: Annotated[
        float,
        Option(
            Form.NUMBER,
            "D",
            "From 0 (the optimum; default) to 1 (the most even weights).",
            default=0.0,
            within=Range(0, 1, example=0.1),
            most_in_plans=1,
        ),
    ]


class Solving(TypedDict, total=False):
    method: Annotated[
        str,
        Option(Form.NAME, "NAME", f"One of {', '.join(METHODS)}. Default: {DEFAULT}.", DEFAULT),
    ]


class SharedOptions(Mandate, Robust, Parameters, Solving, total=False):
    """What the strategies of a backtest share. Commands and plans take the year from the data."""

    periods_per_year: float | None


class Options(SharedOptions, Dial):
    """The keywords of every function that optimises."""


MANDATE = declared(Mandate)
PARAMETERS = {key: each for risk in MODELS.values() for key, each in risk.parameters.items()}
SETTINGS = declared(Robust) | declared(Dial) | PARAMETERS | declared(Solving)
OPTIONS = MANDATE | SETTINGS
KEYWORDS = (*OPTIONS, "periods_per_year")
# A backtest's windows move, so it has no periods to choose; and it turns the dial itself.
NOT_SHARED = {*declared(Dial), *(key for key in OPTIONS if OPTIONS[key].form is Form.PERIODS)}


@dataclass(frozen=True)
class Strategy:
    """A model, and the options that were given. `strategy[key]` falls back on the default."""

    model: str
    given: Mapping[str, Any] = field(default_factory=dict)

    def __getitem__(self, key: str) -> Any:
        return self.given.get(key, OPTIONS[key].default if key in OPTIONS else None)

    @property
    def on_holdings(self) -> list[str]:
        """The options given that need to know what is held."""
        return [key for key in self.given if key in OPTIONS and OPTIONS[key].needs_holdings]

    @property
    def uses_holdings(self) -> bool:
        """Whether the answer depends on what is held, if anything is."""
        return bool(self.on_holdings or self["robust"])

    def without(self, *keys: str) -> "Strategy":
        return self.but(**dict.fromkeys(keys))

    def but(self, model: str | None = None, /, **changes: Any) -> "Strategy":
        """With other options, which are checked. None takes one away, as False does a switch."""
        given = dict(self.given)
        for key, value in changes.items():
            if key not in KEYWORDS:
                raise InputError(f"There is no option '{key}'. {suggestion(key, KEYWORDS)}")
            read = OPTIONS[key].read(value, key) if key in OPTIONS and value is not None else value
            if read is None:
                given.pop(key, None)
            else:
                given[key] = read
        return Strategy(self.model if model is None else model, given)
