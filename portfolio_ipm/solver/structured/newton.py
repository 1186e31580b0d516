"""The Newton system of a structured program: blocks out, single rows out, then the dense rest."""

from collections.abc import Callable

import numpy as np

from portfolio_ipm.solver.core import tolerances
from portfolio_ipm.solver.core.program import Mask, Matrix, Point, Vector
from portfolio_ipm.solver.structured.blocks import Auxiliary, EliminatedChain, EliminatedHinge
from portfolio_ipm.solver.structured.reduced import Curvature, Solve, factor_reduced
from portfolio_ipm.solver.structured.structure import Structure

Factoriser = Callable[[Matrix, Vector, Vector, Curvature], Solve]


class Elimination:
    """A program's rows at one point with every block eliminated: J, and N for all core rows.

    On a `face`, which these active rows make, squares that are minimised or priced cannot move.
    """

    def __init__(self, program: Structure, W: Vector, point: Point, face: Mask | None) -> None:
        self.J = program.M.copy(order="K") if program.changes_rows else program.M
        self.N = W.copy()
        self.curvature = []
        for each in program.quadratics:
            if each.row is not None:
                self.J[each.row] += each.slope(point.x[: self.J.shape[1]])
            self.curvature.append((1.0 if each.row is None else float(point.z[each.row]), each))
        self.blocks: list[EliminatedHinge | EliminatedChain] = []
        last = None
        for block in reversed(program.blocks):
            if block.running:
                tail = last if last and last.hinge.rows == block.tops else None
                self.blocks.append(EliminatedChain(block, self.N, self.J, tail))
            else:
                own = self.N[block.floors], block.cost
                if block.squared:
                    own = _give(block, point, face), block.cost * point.x[block.u]
                last = EliminatedHinge(block, self.N, self.J, program.row_sum, *own)
                self.blocks.append(last)


def _give(hinge: Auxiliary, point: Point, face: Mask | None) -> Vector:
    """How far each u of a squared hinge moves for a unit of force."""
    size = hinge.u.stop - hinge.u.start
    if face is not None and (hinge.cap is None or face[hinge.cap]):
        return np.full(size, tolerances.NO_WEIGHT)
    least = tolerances.NO_CURVATURE if np.any(hinge.cost) else tolerances.FREE_REGULARISATION
    return np.ones(size) / np.maximum(hinge.curvature(point.z), least)


class StructuredSystem:
    def __init__(
        self,
        program: Structure,
        W: Vector,
        point: Point,
        factorise: Factoriser = factor_reduced,
        face: Mask | None = None,
    ) -> None:
        done = Elimination(program, W, point, face)
        self.program, self.blocks = program, done.blocks
        done.N[: program.equalities] = program.equality_weights
        self.d = np.reciprocal(done.N[program.singles])
        self.signed = self.d * program.single_sign
        D = program.spread(np.abs(self.signed)) + program.regularisation
        for weight, each in done.curvature:
            if each.diagonal is not None:
                D += weight * each.diagonal
        self.reduced = factorise(done.J, done.N[: done.J.shape[0]], D, done.curvature)

    def solve(self, rx: Vector, rz: Vector) -> tuple[Vector, Vector]:
        program = self.program
        dense, n = program.dense.shape
        if self.blocks:
            rx, rz = rx.copy(), rz.copy()
        for block in self.blocks:
            block.forward(rx, rz)
        single = rz[program.singles]
        dx, dz = np.empty(rx.size), np.empty(rz.size)
        a = rx[:n] + program.spread(self.signed * single)
        dx[:n], dz[:dense] = self.reduced(a, rz[:dense])
        moved = dx[program.single_column] * program.single_sign
        np.multiply(moved - single, self.d, out=dz[program.singles])
        for block in reversed(self.blocks):
            block.backward(rx, rz, dx, dz)
        return dx, dz
