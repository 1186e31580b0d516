"""From a mandate as the user stated it to rules on one panel. Everything is matched by name."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from numbers import Real

import numpy as np

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.holdings.weights import current_weights
from portfolio_ipm.models.panel import Panel, PerAsset, by_name
from portfolio_ipm.models.risk import RiskModel, Setting
from portfolio_ipm.models.risks import MODELS, model_named
from portfolio_ipm.models.rule_parser import parse_rule
from portfolio_ipm.models.rules import AT_LEAST, AT_MOST, Bound, Limit, Rule, dot, whatever_floors
from portfolio_ipm.models.strategy import EVERY_ASSET, Mandate
from portfolio_ipm.solver.core.program import Indices, Vector
from portfolio_ipm.solver.structured.terms import Term, weight_shortfalls
from portfolio_ipm.text import count, listing, parse_fraction, percent

# Rules are quoted with every digit that a user is likely to have typed.
DIGITS = 10


@dataclass(frozen=True)
class Holdings:
    """Current weights of the panel's assets, and the total of those that are not in it."""

    weights: Vector
    outside: float

    def turnover(self, weights: Vector) -> float:
        return float(np.abs(weights - self.weights).sum() + self.outside) / 2


def compile_rules(
    mandate: Mandate, setting: Setting, holdings: Holdings | None, warnings: list[str]
) -> tuple[Rule, ...]:
    panel = setting.panel
    rules: list[Rule] = [
        *_target(mandate, setting),
        *_bounds(mandate.min_weight, AT_LEAST, "--min-weight", panel),
        *_bounds(mandate.max_weight, AT_MOST, "--max-weight", panel),
    ]
    texts = [mandate.constraints] if isinstance(mandate.constraints, str) else mandate.constraints
    if texts:
        names = _names(mandate, panel, warnings)
        for text in texts:
            rules.extend(parse_rule(str(text), names, panel.means.size))
    if mandate.max_leverage is not None:
        rules.append(
            _leverage(parse_fraction(mandate.max_leverage, "--max-leverage"), panel.means.size)
        )
    if mandate.max_turnover is not None:
        if holdings is None:
            raise InputError("--max-turnover needs the current weights. Give them with --current.")
        rules.append(_turnover(parse_fraction(mandate.max_turnover, "--max-turnover"), holdings))
    for name, limit in (mandate.max_risk or {}).items():
        if str(name).strip().lower() in ("volatility", "vol", "std"):
            square = parse_fraction(limit, f"--max-risk {name}") ** 2
            raise InputError(f"--max-risk: cap the square of a volatility: variance={square:.10g}.")
        model = model_named(name, "--max-risk")
        rules.append(_risk_cap(model, parse_fraction(limit, f"--max-risk {name}"), setting))
    return tuple(rules)


def current_holdings(given: PerAsset | None, panel: Panel, warnings: list[str]) -> Holdings | None:
    if given is None:
        return None
    stated = by_name(given, panel.assets, "--current")
    weights, outside = current_weights(stated, panel.assets, warnings)
    return Holdings(np.array(weights), outside)


def require_periods(model: RiskModel, panel: Panel) -> None:
    if len(panel.R) < model.least_periods:
        raise InputError(
            f"{model.name} needs the returns of at least {count(model.least_periods, 'period')}, "
            f"and the data has {len(panel.R)}. Give a table of returns that is long enough."
        )


def return_target(setting: Setting, target: float, text: str) -> Limit:
    value, term = partial(dot, setting.panel.expected), MODELS["max-return"].term(setting)
    return Limit(text, AT_LEAST, target, "return", value, partial(whatever_floors, term), term.unit)


def _target(mandate: Mandate, setting: Setting) -> Iterator[Limit]:
    if mandate.target_return is not None and mandate.annual_return is not None:
        raise InputError("--target-return and --annual-return set the same floor. Give only one.")
    if mandate.target_return is not None:
        target = parse_fraction(mandate.target_return, "--target-return")
        yield return_target(setting, target, f"--target-return {percent(target, DIGITS)}")
    if mandate.annual_return is not None:
        annual = parse_fraction(mandate.annual_return, "--annual-return")
        per_year = setting.panel.periods_per_year
        if per_year is None:
            raise InputError(
                "--annual-return needs the number of periods in a year, and the data has no dates "
                "to tell it. Give --periods-per-year (252 daily, 52 weekly, 12 monthly)."
            )
        text = f"--annual-return {percent(annual, DIGITS)}"
        yield return_target(setting, annual / per_year, text)


def _bounds(
    given: float | PerAsset | None, sense: int, option: str, panel: Panel
) -> Iterator[Bound]:
    if given is None:
        return
    if isinstance(given, Real | str):
        named = {EVERY_ASSET: parse_fraction(str(given), option)}
    else:
        named = by_name(given, panel.assets, option)
    others = np.ones(panel.means.size, dtype=bool)
    for name, limit in named.items():
        if name != EVERY_ASSET:
            position = panel.position(name, option)
            others[position] = False
            text = f"{option} {name}={percent(limit, DIGITS)}"
            yield Bound(text, sense, limit, np.array([position]))
    if EVERY_ASSET in named and others.any():
        limit = named[EVERY_ASSET]
        yield Bound(f"{option} {percent(limit, DIGITS)}", sense, limit, others.nonzero()[0])


def _names(mandate: Mandate, panel: Panel, warnings: list[str]) -> dict[str, Indices]:
    """What each asset or group stands for. A group may have no member among the assets."""
    members: dict[str, set[int]] = defaultdict(set)
    grouped = set()
    for asset, group in _memberships(mandate, panel):
        grouped.add(asset)
        members[group] |= {panel.positions[asset]} if asset in panel.positions else set()
    for group, positions in members.items():
        if group in panel.positions and positions != {panel.positions[group]}:
            raise InputError(f"--groups: '{group}' names a group and an asset. Rename the group.")
    if members and (loose := [name for name in panel.assets if name not in grouped]):
        warnings.append(f"In no group, so no rule on a group counts them: {listing(loose)}.")
    members |= {name: {position} for name, position in panel.positions.items()}
    return {name: np.array(sorted(each), dtype=np.intp) for name, each in members.items()}


def _memberships(mandate: Mandate, panel: Panel) -> list[tuple[str, str]]:
    """Pairs of asset and group, from a mapping in either direction."""
    pairs = [
        (str(key), str(each))
        for key, named in dict({} if mandate.groups is None else mandate.groups).items()
        for each in (named if isinstance(named, list | tuple | set) else [named])
    ]
    keys, values = ({pair[side] for pair in pairs} & panel.positions.keys() for side in (0, 1))
    return [(asset, group) for group, asset in pairs] if values and not keys else pairs


def _distance(reference: Vector, factor: float, constant: float, floors: Vector) -> Term:
    """factor·Σ|w − reference| + constant.

    As Σw = 1, the sum is 1 − Σreference plus twice the shortfalls, which only weights whose floor
    is below the reference can have.
    """
    columns = (floors < reference).nonzero()[0]
    return Term(
        1.0,
        families=(weight_shortfalls(columns, reference[columns], 2 * factor),),
        constant=factor * (1 - math.fsum(reference)) + constant,
    )


def _gross(weights: Vector) -> float:
    return float(np.abs(weights).sum())


def _leverage(limit: float, assets: int) -> Limit:
    return Limit(
        f"--max-leverage {limit:.{DIGITS}g}",
        AT_MOST,
        limit,
        "leverage",
        _gross,
        partial(_distance, np.zeros(assets), 1.0, 0.0),
    )


def _turnover(limit: float, holdings: Holdings) -> Limit:
    return Limit(
        f"--max-turnover {percent(limit, DIGITS)}",
        AT_MOST,
        limit,
        "turnover",
        holdings.turnover,
        partial(_distance, holdings.weights, 0.5, holdings.outside / 2),
    )


def _risk_cap(model: RiskModel, limit: float, setting: Setting) -> Limit:
    """For MAXiMIN the risk is the worst loss, over all periods."""
    if model.name == "max-return":
        raise InputError(
            "--max-risk: max-return is no risk. Use --target-return for a floor on it."
        )
    require_periods(model, setting.panel)
    shown = percent(limit, DIGITS) if model.linear else f"{limit:.{DIGITS}g}"
    return objective_cap(
        model, replace(setting, periods=None), limit, f"--max-risk {model.name}={shown}"
    )


def objective_cap(model: RiskModel, setting: Setting, limit: float, text: str) -> Limit:
    """A cap on what the model minimises."""
    value, term = partial(_loss, model, setting), partial(_loss_term, model, setting)
    return Limit(text, AT_MOST, limit, model.name, value, term, model.unit(setting.panel))


def _loss(model: RiskModel, setting: Setting, weights: Vector) -> float:
    return model.sign * model.evaluate(setting, weights)


def _loss_term(model: RiskModel, setting: Setting, floors: Vector) -> Term:
    return model.term(setting)
