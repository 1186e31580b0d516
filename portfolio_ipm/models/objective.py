"""What is minimised: a sum of measures, such as a risk, less the return, plus trading costs."""

from dataclasses import dataclass, replace
from functools import reduce
from operator import add

from portfolio_ipm.models.measure import SQUARED_RETURN, Domain, Measure
from portfolio_ipm.solver.core.program import Matrix, Vector, power_of_two
from portfolio_ipm.solver.structured.terms import Term


class Objective(Measure):
    """Σ k·measure + constant, in the unit of the first measure. A negative k needs a concave one.

    A `size` takes the place of the first measure's, as the solver's unit.
    """

    def __init__(
        self, *parts: tuple[float, Measure], constant: float = 0.0, size: float | None = None
    ) -> None:
        self.parts, self.constant, self._size = parts, constant, size
        first = parts[0][1]
        self.name, self.unit, self.size = first.name, first.unit, size or first.size
        self.kinks = next((each.kinks for _, each in parts if each.kinks is not None), None)

    def plus(self, k: float, measure: Measure) -> "Objective":
        return Objective(*self.parts, (k, measure), constant=self.constant, size=self._size)

    def value(self, weights: Vector) -> float:
        return sum(k * each.value(weights) for k, each in self.parts) + self.constant

    def term(self, domain: Domain) -> Term:
        terms = (k * m.term(domain) if k >= 0 else -k * m.negative(domain) for k, m in self.parts)
        whole: Term = reduce(add, terms)
        if self._size:
            whole = replace(whole, unit=float(power_of_two(self._size)))
        return whole + Term(1.0, constant=self.constant) if self.constant else whole


@dataclass(frozen=True, eq=False)
class Penalty(Measure):
    """Σ `scales`·w²."""

    scales: Vector
    name = "penalty"

    def value(self, weights: Vector) -> float:
        return float(self.scales @ weights**2)

    def term(self, domain: Domain) -> Term:
        return Term(1.0, diagonal=2 * self.scales)


@dataclass(frozen=True, eq=False)
class HalfSquare(Measure):
    """½‖`root`·w‖², where the rows of `root` are multiples of returns."""

    root: Matrix
    name, unit = "variance", SQUARED_RETURN

    def value(self, weights: Vector) -> float:
        r = self.root @ weights
        return float(r @ r) / 2

    def term(self, domain: Domain) -> Term:
        return Term(1.0, roots=(self.root,))
