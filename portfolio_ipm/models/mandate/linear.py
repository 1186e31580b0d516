"""Linear rules on assets and groups, such as  Tech + Energy <= 40%."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from portfolio_ipm.errors import InputError
from portfolio_ipm.models.mandate.parser import parse_rule
from portfolio_ipm.models.mandate.rules import Context, Rule
from portfolio_ipm.models.measure import Domain, Separable
from portfolio_ipm.models.options import Form, wrong_form
from portfolio_ipm.solver.core.program import Indices, Vector, largest, power_of_two
from portfolio_ipm.solver.structured.terms import Term
from portfolio_ipm.spelling import option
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


def constraints(texts: Sequence[str], context: Context) -> Iterator[Rule]:
    names = _names(context) if texts else {}
    for text in texts:
        for words, row, sense, limit in parse_rule(str(text), names, context.panel.means.size):
            yield Rule("constraints", LinearForm(row), sense, limit, verbatim=words)


def _names(context: Context) -> dict[str, Indices]:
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
    groups = {name: np.array(sorted(each), dtype=np.intp) for name, each in members.items()}
    alone = np.array(list(known.values()), dtype=np.intp)[:, None]
    return groups | dict(zip(known, alone, strict=True))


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
