"""The strategies that run side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum


class ContenderKind(StrEnum):
    MODEL = "model"
    SIMPLEX = "simplex"
    EQUAL = "equal"
    BENCHMARK = "benchmark"


@dataclass(frozen=True)
class Contender:
    name: str
    kind: ContenderKind
    model: str | None = None
    diversify: float | None = None
    robust: bool = False


def line_up(
    models: Mapping[str, str],
    robust: bool,
    dial: Sequence[float],
    by_simplex: Sequence[str],
    benchmark: object,
) -> list[Contender]:
    """The robust models, each model at each value of the dial, and then the yardsticks.

    `models` has the label of each.
    """
    contenders = [
        Contender(f"{label} robust", ContenderKind.MODEL, name, 0.0, robust=True)
        for name, label in models.items()
        if robust
    ]
    contenders += [
        Contender(f"{label} D={value:.15g}" if value else label, ContenderKind.MODEL, name, value)
        for name, label in models.items()
        for value in dial
    ]
    contenders += [
        Contender(f"{models[name]} simplex", ContenderKind.SIMPLEX, name) for name in by_simplex
    ]
    contenders.append(Contender("equal weights", ContenderKind.EQUAL))
    if benchmark is not None:
        contenders.append(Contender(f"benchmark {benchmark}", ContenderKind.BENCHMARK))
    return contenders
