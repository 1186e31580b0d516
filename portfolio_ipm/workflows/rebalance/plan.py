"""The plan, version 1: a class per section and a field per key."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    create_model,
    field_validator,
    model_validator,
)

from portfolio_ipm.market.holdings.request import MOST_MONEY, HeldIn
from portfolio_ipm.market.request import DecimalMark, Frequency, Kind, Missing
from portfolio_ipm.models.options import EVERY_ASSET, Form, Option
from portfolio_ipm.models.risks import MODELS, model_name
from portfolio_ipm.models.spec import MANDATE, SETTINGS, UNHELD
from portfolio_ipm.text import listing, suggestion
from portfolio_ipm.workflows.rebalance.plan_values import (
    WRITTEN_AS,
    ByValue,
    Lots,
    Money,
    NameTable,
    Share,
    Targets,
    Text,
    Texts,
    at_most,
    date_text,
    read_reserve,
)

VERSION = 1
# The model whose weights the plan states itself.
FIXED = "fixed"
# The keys of [model] that it has a use for: a backtest pays interest and reports a CVaR.
FOR_REPORTS = ("risk_free", "confidence")
COLUMN_ROLES = ("asset", "shares", "value")


def _model_name(name: str) -> str:
    if (known := model_name(name)) not in (choices := [*MODELS, FIXED]):
        raise ValueError(f"there is no model '{name}'. {suggestion(name, choices)}")
    return known


def _column_roles(given: dict[str, str]) -> dict[str, str]:
    for role in sorted(given.keys() - {*COLUMN_ROLES}):
        raise ValueError(f"there is no column '{role}' to name. {suggestion(role, COLUMN_ROLES)}")
    return given


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)

    def __getitem__(self, key: str) -> Any:
        return getattr(self, key)


Extended = TypeVar("Extended", bound=type[Section])


def _with_keys(options: Mapping[str, Option]) -> Callable[[Extended], Extended]:
    """Give a section a key for each of the options."""
    keys: dict[str, Any] = {}
    for key, each in options.items():
        if written := WRITTEN_AS.get(each.form):
            if each.most_in_plans is not None:
                written = Annotated[Share, at_most(each.most_in_plans)]
            default = [] if each.form is Form.RULES else each.default
            keys[key] = (written | None if default is None else written, default)

    def extend(section: Any) -> Any:
        return create_model(section.__name__, __base__=section, __module__=__name__, **keys)

    return extend


class Data(Section):
    """All but `sample` are the fields of the same name in a `DataRequest`."""

    sample: bool = False
    files: Texts = []
    tickers: Texts = []
    assets: Texts = []
    exclude: Texts = []
    start: Annotated[str | None, BeforeValidator(date_text)] = None
    lookback: Annotated[int, Field(gt=0)] | None = None
    frequency: Annotated[Frequency, ByValue] | None = None
    periods_per_year: Annotated[float, Field(gt=0)] | None = None
    missing: Annotated[Missing, ByValue] = Missing.COMMON
    kind: Annotated[Kind, ByValue] = Kind.AUTO
    sheet: Annotated[str | None, BeforeValidator(date_text)] = None
    value_column: str | None = None
    decimal: Annotated[DecimalMark, ByValue] | None = None
    day_first: bool | None = None
    header: bool | None = None
    separator: str | None = None
    encoding: str | None = None
    currency: str | None = None
    offline: bool = False

    @model_validator(mode="before")
    @classmethod
    def _daily_is_as_given(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("frequency") == "daily":
            return given | {"frequency": None}
        return given

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.sample + bool(self.files) + bool(self.tickers) != 1:
            raise ValueError("give exactly one of files, tickers and sample = true")
        return self


@_with_keys(SETTINGS)
class Model(Section):
    name: Annotated[str, AfterValidator(_model_name)]
    targets: Targets | None = None

    @model_validator(mode="after")
    def _targets_or_settings(self) -> Self:
        if self.name == FIXED and not self.targets:
            raise ValueError('fixed needs targets, such as targets = { KO = "60%", XOM = "40%" }')
        if self.name != FIXED and self.targets is not None:
            raise ValueError(f'targets are for name = "{FIXED}". Give that name, or delete them')
        changed = self.model_dump(exclude_defaults=True).keys() - {"name", "targets", *FOR_REPORTS}
        if self.name == FIXED and changed:
            raise ValueError(f"fixed optimises nothing, so delete {listing(sorted(changed))}")
        return self


@_with_keys(MANDATE)
class Rules(Section):
    """`groups` is a file, or members by group. `expected_returns` and `exposures` are files."""


def options_of(model: Model, mandate: Rules) -> dict[str, Any]:
    return mandate.model_dump() | model.model_dump(exclude={"targets"})


def unheld(mandate: Rules) -> set[str]:
    """The columns that are no assets."""
    return {mandate[key] for key in UNHELD} - {None}


class Holdings(Section):
    file: Text
    account: Texts = []
    unit: HeldIn | None = None
    total: Annotated[Money, Field(gt=0)] | None = None
    outside: Literal["keep", "sell"] = "keep"
    aliases: NameTable = {}
    cash_rows: Texts = []
    cash: Annotated[float, Field(ge=-MOST_MONEY, le=MOST_MONEY)] | None = None
    columns: Annotated[dict[str, Text], AfterValidator(_column_roles)] = {}


class Trading(Section):
    """A `reserve` below 1 is a share of the portfolio; from 1 on it is money."""

    lot: Lots = {EVERY_ASSET: 1.0}
    band: Annotated[Share, at_most(0.25)] = 0.0
    relative_band: Annotated[Share, at_most(1)] = 0.0
    min_order: Money = 0.0
    cost: Annotated[Share, at_most(0.05)] = 0.0
    fixed_cost: Money = 0.0
    reserve: Annotated[Money, BeforeValidator(read_reserve)] = 0.0
    deposit: Money = 0.0
    withdrawal: Money = 0.0
    buy_only: bool = False
    frozen: Texts = []


class Guards(Section):
    max_age_days: Annotated[int, Field(ge=0)] | Literal["off"] = 7
    max_turnover: Annotated[Share, at_most(2)] | None = None
    unchanged_holdings: Literal["warn", "stop"] = "warn"
    accept_warnings: Texts = []


class Output(Section):
    folder: Text = "runs"


class Plan(Section):
    version: Literal[1]
    data: Data
    model: Model
    mandate: Rules = Rules()
    holdings: Holdings
    trading: Trading = Trading()
    guards: Guards = Guards()
    output: Output = Output()

    @field_validator("mandate")
    @classmethod
    def _one_budget(cls, mandate: Rules, earlier: ValidationInfo) -> Rules:
        model = earlier.data.get("model")
        if mandate["budget"] and model and model.name == FIXED:
            raise ValueError('delete budget, and give model.targets an entry such as cash = "5%"')
        return mandate

    @field_validator("trading")
    @classmethod
    def _sells_or_not(cls, trading: Trading, earlier: ValidationInfo) -> Trading:
        holdings = earlier.data.get("holdings")
        if trading.buy_only and holdings and holdings.outside == "sell":
            raise ValueError('buy_only sells nothing, and holdings.outside is "sell". Delete one')
        return trading
