"""The best ratio within one node of the search, as a bound on minus that ratio.

A solve at the price t proves loss − t·g ≥ B on the node, where g is the return over the hurdle. If
B ≥ 0, no ratio there is above 1/t. For the root σ of a variance, with σ₀ that of the solve's own
point, the same tangent proves 2σ₀·σ − t·g ≥ B + σ₀², and so no ratio is above 2σ₀/t. The price
comes from below, and only as near to the best ratio's as the node needs.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from portfolio_ipm.errors import InfeasibleError, SolverError
from portfolio_ipm.models.goals import Goal
from portfolio_ipm.models.optimisation.fixed_point import Secant
from portfolio_ipm.models.portfolio import Portfolio
from portfolio_ipm.solver.cardinality.node_solve import NodeSolve
from portfolio_ipm.solver.cardinality.nodes import Node
from portfolio_ipm.solver.cardinality.relaxation import Relaxation
from portfolio_ipm.solver.cardinality.relaxed import NodeStart, Relaxed
from portfolio_ipm.solver.core import tolerances
from portfolio_ipm.solver.core.program import power_of_two
from portfolio_ipm.solver.structured.terms import Term

MOST_PRICES = 16
# A price at which nothing is gained is raised so many times.
RAISE = 8.0
# A bound may miss the node's ratio by this share of its distance from the best, or of itself.
LOOSE, LOOSEST = 0.25, 0.01
# A leaf's bound and its ratio agree to this share of them.
TIGHT = tolerances.CUTOFF / 5


@dataclass(kw_only=True)
class RatioRelaxation(Relaxation):
    """The `objective` is the loss, and `shortfall` is −g. `on_leaf` is the ordinary search for
    the best ratio, which says so if there is no finite one."""

    goal: Goal
    shortfall: Term
    on_leaf: Callable[[Node], Portfolio | None]

    def margin(self, value: float) -> float:
        return tolerances.CUTOFF * abs(value) + tolerances.NO_GAP / 2

    def solve(self, node: Node, start: NodeStart, cutoff: float, *, exact: bool = False) -> Relaxed:
        found = self._by_prices(node, start, cutoff, exact)
        closed = found.bound >= cutoff or found.bound + self.margin(found.bound) >= found.value
        if closed or not (exact and node.is_leaf):
            return found
        try:
            if (best := self.on_leaf(node)) is None:
                return replace(found, bound=math.inf)
        except InfeasibleError:
            return replace(found, bound=0.0)
        except SolverError:
            return found
        value = -self.goal.evaluate(weights := best.weights.to_numpy())
        return replace(found, bound=value, value=value, weights=weights)

    def _by_prices(self, node: Node, start: NodeStart, cutoff: float, exact: bool) -> Relaxed:
        risk, wanted = self.goal.risk, max(-cutoff, 0.0)
        # A bound at this ratio closes the node, with its own error.
        closing, rooted = wanted * (1 - 2 * TIGHT), risk.unit.squared
        price = 1 / closing if closing and not rooted else start.price
        best, most, secant = None, math.inf, Secant()
        for _ in range(MOST_PRICES):
            term = self._priced(price)
            zero = -tolerances.CERTIFIED * term.unit
            solve = NodeSolve(term, self.constraints, node, start, self.effort, perspective=False)
            found = solve.run(
                math.inf if rooted or price * closing < 1 - TIGHT else zero, exact=True
            )
            unbounded = Relaxed(-math.inf, found.weights, found.slopes, price=price)
            if found.bound == math.inf:
                return found
            if found.value == math.inf:
                if found.bound >= zero and not rooted:
                    most = min(most, 1 / price)
                break
            figure, gain = risk.evaluate(found.weights), self._gain(found)
            if gain and self.goal.is_riskless(figure):
                return unbounded
            loss = risk.as_loss(figure)
            if best is None or (gain and -gain / loss < best.value):
                best = replace(unbounded, value=-gain / loss if gain else 0.0)
            ratio, slope = -best.value, 2 * loss if rooted else 1.0
            lead = found.bound + figure * rooted
            if lead >= zero - TIGHT * slope * abs(loss):
                most = min(most, slope * (1 + TIGHT) / price)
            loose = 0.0 if exact else min(LOOSE * abs(ratio - wanted), LOOSEST * ratio)
            if most <= max(wanted, ratio * (1 + 3 * TIGHT) + 2 * loose):
                break
            if not ratio and self._gains_nothing(node, start):
                return replace(best, bound=0.0)
            if rooted and gain:
                called = slope * loss / gain
                price = secant.after(price, (called - price) * gain, called) * (1 - loose / ratio)
            else:
                aim = max(ratio * (1 + TIGHT) + loose, closing)
                price = 1 / aim if aim and not rooted else RAISE * price
            start = found.start(node)
        return replace(best or unbounded, bound=-most)

    def _gains_nothing(self, node: Node, start: NodeStart) -> bool:
        """No price proves this of cash, whose loss can be below 0."""
        nothing = -tolerances.NO_POSITION * self.shortfall.unit
        parts = self.shortfall, self.constraints, node, start, self.effort
        return NodeSolve(*parts, perspective=False).run(nothing, exact=False).bound >= nothing

    def _priced(self, price: float) -> Term:
        unit = float(power_of_two(max(self.objective.unit, price * self.shortfall.unit)))
        return replace(self.objective + price * self.shortfall, unit=unit)

    def _gain(self, found: Relaxed) -> float:
        """0 for what is only the noise of a solve."""
        panel = self.goal.risk.panel
        gain = self.goal.gain.value(found.weights) - panel.hurdle
        return gain if gain > tolerances.NO_POSITION * panel.expected_unit else 0.0
