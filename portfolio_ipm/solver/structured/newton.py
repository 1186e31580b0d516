"""The Newton system of a structured program: blocks out, single rows out, then the dense rest."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np
import scipy.linalg

from portfolio_ipm.solver.core import tolerances
from portfolio_ipm.solver.core.program import Indices, Matrix, NewtonSystem, Point, Vector
from portfolio_ipm.solver.structured.blocks import Chain, Quadratic
from portfolio_ipm.solver.structured.reduced import factor_reduced

if TYPE_CHECKING:
    from portfolio_ipm.solver.structured.program import StructuredProgram

Factoriser = Callable[[Matrix, Vector, Vector, Sequence[tuple[float, Quadratic]]], NewtonSystem]

# The weights of an equality that the others imply, which switches it off, or contradict.
IGNORED, CONTRADICTED = 1e30, 1e-10


class Layout:
    """What the Newton systems of one program have in common."""

    def __init__(self, program: StructuredProgram) -> None:
        bounded = np.zeros(program.M.shape[1], dtype=bool)
        bounded[program.single_column[: program.bounds]] = True
        self.free: Indices = (~bounded).nonzero()[0]
        self.regularisation = np.where(bounded, 0.0, tolerances.FREE_REGULARISATION)
        self.changes_rows = any(
            isinstance(each, Chain) or each.cap is not None for each in program.blocks
        ) or any(each.row is not None for each in program.quadratics)
        p = program.equalities
        budget_alone = p == 1 and program.weight_count
        self.equality_weights = (
            None if budget_alone or not p else _equality_weights(program.M[:p], program.h[:p])
        )


class Elimination:
    """A program's rows at one point with every block eliminated: J, and N for all core rows."""

    def __init__(self, program: StructuredProgram, W: Vector, point: Point) -> None:
        self.J = program.M.copy(order="K") if program.layout.changes_rows else program.M
        self.N = W.copy()
        self.curvature = []
        for each in program.quadratics:
            if each.row is not None:
                self.J[each.row] += each.slope(point.x[: self.J.shape[1]])
            self.curvature.append((1.0 if each.row is None else float(point.z[each.row]), each))
        self.blocks = [each.eliminate(self.N, self.J, program.row_sum) for each in program.blocks]


class StructuredSystem:
    def __init__(
        self,
        program: StructuredProgram,
        W: Vector,
        point: Point,
        factorise: Factoriser = factor_reduced,
    ) -> None:
        self.program, layout = program, program.layout
        done = Elimination(program, W, point)
        self.blocks = done.blocks
        if layout.equality_weights is not None:
            done.N[: program.equalities] = layout.equality_weights
        self.d = 1 / done.N[program.singles]
        self.signed = self.d * program.single_sign
        D = program.spread(self.d) + layout.regularisation
        self.reduced = factorise(done.J, done.N[: done.J.shape[0]], D, done.curvature)

    def solve(self, rx: Vector, rz: Vector) -> tuple[Vector, Vector]:
        program = self.program
        dense, n = program.M.shape
        if self.blocks:
            rx, rz = rx.copy(), rz.copy()
        for block in self.blocks:
            block.forward(rx, rz)
        single = rz[program.singles]
        dx, dz = np.empty(rx.size), np.empty(rz.size)
        a = rx[:n] + program.spread(self.signed * single)
        dx[:n], dz[:dense] = self.reduced.solve(a, rz[:dense])
        moved = dx[program.single_column] * program.single_sign
        np.multiply(moved - single, self.d, out=dz[program.singles])
        for block in self.blocks:
            block.backward(rx, rz, dx, dz)
        return dx, dz


def _equality_weights(A: Matrix, b: Vector) -> Vector:
    """N for the equalities: 0 for an independent set of them.

    One that the others imply is switched off. One that they contradict gets a tiny weight, so
    that its multiplier grows along the ray which proves the contradiction.
    """
    R, order = scipy.linalg.qr(A.T, mode="r", pivoting=True, check_finite=False)
    rank = int(np.count_nonzero(np.abs(R.diagonal()) > tolerances.RANK))
    basis, rest = order[:rank], order[rank:]
    weights = np.zeros(b.size)
    if rest.size:
        mix = np.linalg.solve(R[:rank, :rank], R[:rank, rank:])
        off = np.abs(b[rest] - b[basis] @ mix) / (1 + np.abs(b[basis]) @ np.abs(mix))
        weights[rest] = np.where(off <= tolerances.FEASIBLE, IGNORED, CONTRADICTED)
    return weights
