"""Linear rules on assets, groups and exposures, such as  Tech + Energy <= 40%  or  beta >= 0.9."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from portfolio_ipm.errors import InputError
from portfolio_ipm.models.mandate.exposures import exposures_of
from portfolio_ipm.models.mandate.parser import Coefficients, names_in, parse_rule
from portfolio_ipm.models.mandate.rules import Context, Rule
from portfolio_ipm.models.measure import MULTIPLE, Domain, Separable
from portfolio_ipm.models.options import Form, wrong_form
from portfolio_ipm.solver.core.program import Indices, Vector, largest, power_of_two
from portfolio_ipm.solver.structured.terms import Term
from portfolio_ipm.spelling import data_option, option
from portfolio_ipm.text import listing


class LinearForm(Separable):
    name = "linear"

    def __init__(self, coefficients: Vector, size: float | None = None) -> None:
        self.coefficients = coefficients
        self.size = size or float(power_of_two(largest(coefficients)))

    def value(self, weights: Vector) -> float:
        return float(self.coefficients @ weights)

    def term(self, domain: Domain) -> Term:
        return Term(self.size, linear=self.coefficients)

    def reach(self, gross: float) -> float:
        return gross * largest(self.coefficients)

    def among(self, assets: Indices) -> "LinearForm | None":
        return type(self)(here) if (here := self.coefficients[assets]).any() else None


class Exposure(LinearForm):
    """A form with scores in it, whose limit is no share of the capital."""

    name, unit = "exposure", MULTIPLE


def constraints(texts: Sequence[str], context: Context) -> Iterator[Rule]:
    names, assets = _names(context) if texts else {}, context.panel.assets
    scores = exposures_of(context.strategy["exposures"], assets) if texts else {}
    for name, values in scores.items():
        if name in names:
            raise InputError(
                f"{option('exposures')}: '{name}' is an asset or a group too. Rename the column, "
                "or turn the table so that each asset has a row."
            )
        names[name] = {place: each for place, each in enumerate(values.tolist()) if each}
    for text in map(str, texts):
        used = [name for name in names_in(text, names) if name in scores] if scores else []
        for name in used:
            if lacking := [assets[j] for j in np.flatnonzero(np.isnan(scores[name]))]:
                raise InputError(
                    f"{option('exposures')} has no {name} for {listing(lacking)}. Give one for "
                    f"every asset, or leave these out with {data_option('exclude')}."
                )
        form = Exposure if used else LinearForm
        for words, row, sense, limit in parse_rule(text, names, len(assets)):
            yield Rule("constraints", form(row), sense, limit, verbatim=words)


def _names(context: Context) -> dict[str, Coefficients]:
    """What each asset or group stands for. A group may have no member among the assets."""
    known = context.panel.positions
    members: dict[str, set[int]] = defaultdict(set)
    grouped = set()
    for asset, group in _memberships(context):
        grouped.add(asset)
        members[group] |= {known[asset]} if asset in known else set()
    for group, positions in members.items():
        if group in known and positions != {known[group]}:
            raise InputError(
                f"{option('groups')}: '{group}' names a group and an asset. Rename the group."
            )
    if members and (loose := [name for name in known if name not in grouped]):
        context.warnings.append(
            f"In no group, so no rule on a group counts them: {listing(loose)}."
        )
    members |= {name: {place} for name, place in known.items()}
    return {name: dict.fromkeys(sorted(each), 1.0) for name, each in members.items()}


def _memberships(context: Context) -> list[tuple[str, str]]:
    """Pairs of asset and group, from a mapping in either direction."""
    given, known = context.strategy["groups"], context.panel.positions.keys()
    try:
        groups = dict({} if given is None else given)
    except (TypeError, ValueError):
        raise wrong_form("groups", Form.GROUPS, given) from None
    pairs = [
        (str(key), str(each))
        for key, named in groups.items()
        for each in (named if isinstance(named, list | tuple | set) else [named])
    ]
    keys, values = ({pair[side] for pair in pairs} & known for side in (0, 1))
    return [(asset, group) for group, asset in pairs] if values and not keys else pairs
