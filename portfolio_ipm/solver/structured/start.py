"""A start for programs over shares: equal shares, and every other variable at a natural size."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from portfolio_ipm.solver.program import Point, Vector
from portfolio_ipm.solver.structured.blocks import Chain, Hinge

if TYPE_CHECKING:
    from portfolio_ipm.solver.structured.program import StructuredProgram

# Shares start at least this far above their bounds in all, even if the sum leaves them no room.
LEAST_ROOM = 0.1
MARGIN, GAP, SHARE_GAP = 1.0, 1.0, 1.0


def share_out(program: StructuredProgram) -> tuple[Vector, float]:
    """x with equal shares above the lower bounds and 0 elsewhere; and that share."""
    n, first = program.shares, program.M.shape[0]
    lower = -program.h[first : first + n]
    share = max(float(program.h[0] - lower.sum()), LEAST_ROOM) / n
    x = np.zeros(program.c.size)
    x[:n] = lower + share
    return x, share


def equal_shares(program: StructuredProgram) -> Point:
    p, (dense, _) = program.equalities, program.M.shape
    x, share = share_out(program)
    slack = program.h - program.rows(x)
    margin = np.full(slack.size, MARGIN)
    margin[dense : dense + program.bounds] = share
    for block in program.blocks:
        if isinstance(block, Hinge):
            _lift(block, x, slack, margin, share if block.rows.start >= dense else MARGIN)
    for block in program.blocks:
        if isinstance(block, Chain):
            x[block.d] = MARGIN
            slack[block.floors] = MARGIN
    s = np.maximum(np.abs(slack), margin)
    z = GAP / max(s.size - p - program.bounds, 1) / s
    z[dense : dense + program.bounds] = (
        SHARE_GAP / program.shares / s[dense : dense + program.bounds]
    )
    z[:p] = 0
    return Point(x, s[p:], z)


def _lift(hinge: Hinge, x: Vector, slack: Vector, margin: Vector, room: float) -> None:
    u = np.maximum(-slack[hinge.rows], 0.0) + room
    x[hinge.u] = slack[hinge.floors] = u
    slack[hinge.rows] += u
    margin[hinge.rows] = margin[hinge.floors] = room
    if hinge.cap is not None:
        slack[hinge.cap] -= hinge.weight * u.sum()
