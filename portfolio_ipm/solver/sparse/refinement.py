"""Iterative refinement from exact residuals, for an optimum with huge multipliers.

Times a multiplier of 1e10, the mere rounding of a row is more than a certified gap may be, and no
pair of doubles can be relied on to pass. So the residuals are computed exactly, once, and the
correction is kept apart from the point. Their sum is certified, and its rounding is the answer.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise
from math import fsum
from typing import TYPE_CHECKING

import numpy as np

from portfolio_ipm.errors import NumericalTrouble
from portfolio_ipm.solver.core import partition
from portfolio_ipm.solver.core.certificate import term_by_term
from portfolio_ipm.solver.core.program import Point, Vector
from portfolio_ipm.solver.core.solution import Solution, Status

if TYPE_CHECKING:
    from scipy import sparse

    from portfolio_ipm.solver.sparse.program import SparseProgram

# Splits a double into two halves whose products with other such halves are exact.
SPLITTER = 2.0**27 + 1


def refine(program: SparseProgram, near: Point) -> Solution | None:
    """The certified optimum on the rows that are active at `near`, if there is one."""
    try:
        return _refined(program, near)
    except (NumericalTrouble, OverflowError, ValueError):  # fsum raises these on infinite terms.
        return None


def _refined(program: SparseProgram, near: Point) -> Solution | None:
    p, active = program.equalities, partition.plain_guess(near)
    x, z = near.x.copy(), near.z * active
    program.snap(x, active)
    system = partition.weighted_system(program, near, active)
    h, c = exact_sum(program.h, program.G, -x), exact_sum(program.c, program.transposed, z)
    shifted = replace(program, h=h, c=c)
    dx, dz = np.zeros_like(x), np.zeros_like(z)
    for _ in range(partition.PROJECTION_STEPS):
        slack, dual = h - program.rows(dx), c + program.columns(dx, dz)
        point = Point(x + dx, slack[p:], z + dz)
        certificate = term_by_term(program, program.magnitudes, point.x, point.z, slack, dual)
        if certificate.holds and (point.z[p:] >= 0).all():
            return Solution(Status.OPTIMAL, point, 0, certificate)
        more_x, more_z = system.solve(-dual, slack * active)
        dx, dz = dx + more_x, dz + more_z * active
        shifted.snap(dx, active)
    return None


def exact_sum(b: Vector, A: sparse.csr_array, x: Vector) -> Vector:
    """b + Ax, with one rounding in each entry."""
    products = np.column_stack([a * v for a in _halves(A.data) for v in _halves(x[A.indices])])
    rows = zip(b, pairwise(A.indptr), strict=True)
    return np.array([fsum([side, *products[start:end].flat]) for side, (start, end) in rows])


def _halves(values: Vector) -> tuple[Vector, Vector]:
    spread = SPLITTER * values
    high = spread - (spread - values)
    return high, values - high
