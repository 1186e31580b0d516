"""What is known of a node after a solve, and what its children start from."""

from dataclasses import dataclass

import numpy as np

from portfolio_ipm.solver.cardinality.minorant import ChoiceBounds
from portfolio_ipm.solver.cardinality.nodes import Node
from portfolio_ipm.solver.core.program import Indices, Vector
from portfolio_ipm.solver.structured.crash import holds, least

# Weights in a child's first set, beyond those that the parent holds.
SPARE = 16


@dataclass(frozen=True)
class NodeStart:
    """A first working set, with the weights in it. `price` is a ratio's."""

    columns: Indices
    weights: Vector
    price: float = 0.0

    def spread(self, size: int) -> Vector:
        weights = np.zeros(size)
        weights[self.columns] = self.weights
        return weights


@dataclass(frozen=True)
class Relaxed:
    """Nothing in the node is below `bound`. `value` is that of the `weights`, if they are known to
    meet every row. `slopes` are the weights' reduced costs, and `price` is a ratio's."""

    bound: float
    weights: Vector
    slopes: Vector
    value: float = np.inf
    by_choice: ChoiceBounds | None = None
    price: float = 0.0

    def start(self, node: Node) -> NodeStart:
        held = holds(np.abs(self.weights))
        others = np.where(node.open & ~held, self.slopes, np.inf)
        columns = (held | (least(others, SPARE) & node.open)).nonzero()[0]
        return NodeStart(columns, self.weights[columns], self.price)
