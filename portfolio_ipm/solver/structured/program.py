"""A structure with what the engine needs to solve it: a start, Newton systems and faces."""

from functools import cached_property, partial

from portfolio_ipm.solver.core.program import Mask, Point, Vector
from portfolio_ipm.solver.structured.face import StructuredFace
from portfolio_ipm.solver.structured.newton import StructuredSystem
from portfolio_ipm.solver.structured.reduced import factor_reduced
from portfolio_ipm.solver.structured.start import central_start
from portfolio_ipm.solver.structured.structure import Structure

# A corrector costs about this many multiplications per entry of M, against the factor's min(shape).
CORRECTOR_COST = 120


class StructuredProgram(Structure):
    @cached_property
    def correctors(self) -> int:
        return min(min(self.dense.shape) // CORRECTOR_COST + self.chained, 2)

    def factor(self, W: Vector, point: Point) -> StructuredSystem:
        if self.warm_start and self.warm_start.rough:
            return StructuredSystem(self, W, point, partial(factor_reduced, rough=True))
        return StructuredSystem(self, W, point)

    def start(self) -> Point | None:
        return central_start(self) if self.weight_count else None

    def face(self, active: Mask, point: Point) -> StructuredFace:
        return StructuredFace(self, active, point)
