"""The strategies that run side by side."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from portfolio_ipm.errors import InputError
from portfolio_ipm.models.risks import model_named
from portfolio_ipm.text import parse_fraction


class Kind(StrEnum):
    MODEL = "model"
    SIMPLEX = "simplex"
    EQUAL = "equal"
    BENCHMARK = "benchmark"


@dataclass(frozen=True)
class Contender:
    name: str
    kind: Kind
    model: str | None = None
    diversify: float | None = None


def line_up(
    models: Sequence[str], diversify: Sequence[float | str], compare: bool, benchmark: object
) -> list[Contender]:
    """Each model at each value of the dial, in the order given; then the yardsticks."""
    chosen = {model.name: model for model in map(model_named, models)}
    dial = dict.fromkeys(parse_fraction(each, "--diversify") for each in diversify)
    if not chosen or not dial:
        raise InputError("Give at least one --model and one value of --diversify.")
    for value in dial:
        if not 0 <= value <= 1:
            raise InputError(f"--diversify must be from 0 to 1, not {value:g}. Try 0.1.")
    contenders = [
        Contender(f"{name} D={value:.15g}" if value else name, Kind.MODEL, name, value)
        for name in chosen
        for value in dial
    ]
    contenders += [
        Contender(f"{name} simplex", Kind.SIMPLEX, name)
        for name, model in chosen.items()
        if compare and model.linear
    ]
    contenders.append(Contender("equal weights", Kind.EQUAL))
    if benchmark is not None:
        contenders.append(Contender(f"benchmark {benchmark}", Kind.BENCHMARK))
    return contenders
