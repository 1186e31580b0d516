"""A program without its limits, which a search solves on one node after another."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from portfolio_ipm.solver.cardinality.effort import Effort
from portfolio_ipm.solver.cardinality.node_solve import NodeSolve
from portfolio_ipm.solver.cardinality.nodes import Node
from portfolio_ipm.solver.cardinality.relaxed import NodeStart, Relaxed
from portfolio_ipm.solver.cardinality.tightening import keeps_count, pooled
from portfolio_ipm.solver.core import tolerances
from portfolio_ipm.solver.structured.terms import Constraint, Term


@dataclass
class Relaxation:
    """Of minimising `objective` under the `constraints`."""

    objective: Term
    constraints: Sequence[Constraint]
    effort: Effort

    def __post_init__(self) -> None:
        self.objective = _compact(self.objective)
        self.constraints = [replace(each, term=_compact(each.term)) for each in self.constraints]

    def margin(self, value: float) -> float:
        """By how much another has to be below this value to count as better."""
        return tolerances.CUTOFF * abs(value) + tolerances.NO_GAP * self.objective.unit / 2

    def solve(self, node: Node, start: NodeStart, cutoff: float, *, exact: bool = False) -> Relaxed:
        """Only an `exact` solve has a value. Any solve ends once its bound is past the cutoff."""
        parts = self.objective, self.constraints, node, start, self.effort
        return NodeSolve(*parts, perspective=True).run(cutoff, exact=exact)

    def serves(self, relaxed: Relaxed, child: Node) -> bool:
        """Whether solving the child would only give the parent's answer again."""
        weights, (lower, upper) = relaxed.weights, child.bounds
        if child.is_leaf or (weights < lower).any() or (weights > upper).any():
            return False
        pool, room = pooled(child, self.objective.diagonal, weights)
        if self.objective.diagonal is not None and pool.any():
            x = np.sqrt(self.objective.diagonal) * np.abs(weights)
            if x[child.open & ~child.free].min(initial=np.inf) * room < x[pool].sum():
                return False
        return keeps_count(child, weights)


def _compact(term: Term) -> Term:
    """A tall root gives way to its triangular factor, which every node then reads in its place."""
    roots = (np.linalg.qr(F, mode="r") if len(F) > 2 * F.shape[1] else F for F in term.roots)
    return replace(term, roots=tuple(map(np.asfortranarray, roots)))
