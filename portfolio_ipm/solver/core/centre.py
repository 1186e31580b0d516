"""The analytic centre of the optimal face (Kabát 2013, Definition 3.3).

It maximises Σ log s over the rows that are not active, with the active ones held as equalities.
The predictor-corrector's own limit is merely some inner point of the face.
"""

import numpy as np

from portfolio_ipm.errors import NumericalTrouble
from portfolio_ipm.solver.core import tolerances
from portfolio_ipm.solver.core.partition import Optimum
from portfolio_ipm.solver.core.program import Face, Mask, Point, Program, Vector, largest

NEWTON_STEPS = 150
SEARCH_STEPS = 30
# A step longer than Newton's lets small slacks grow fast. It may cost the others this part only,
# as they would otherwise zigzag for ever on an unbounded face.
LONGEST_STEP, UNSETTLING = 1e3, 3e-3


def analytic_centre(program: Program, optimum: Optimum, face: Face) -> Point | None:
    """The centre, or None if the face is unbounded and so has none."""
    if face.holds_line:
        return None
    p, active = program.equalities, optimum.active
    loose = ~active[p:]
    x, s = optimum.point.x, optimum.point.s
    limit = tolerances.RUNAWAY * (1 + s.max(initial=0.0))
    previous = np.inf
    for _ in range(NEWTON_STEPS):
        dx = face.newton_step(x, s)
        # A central difference is exact for a quadratic row, and cancels nothing in a linear one.
        if program.quadratic:
            ds = (program.rows(x - dx) - program.rows(x + dx)) / 2
        else:
            ds = -program.rows(dx)
        change = ds[p:][loose] / s[loose]
        decrement = float(np.sqrt(change @ change))
        # Below 1 the decrement proves that a centre exists (Nesterov 2004, Theorem 4.1.11).
        if decrement > 0.5 and not program.quadratic and _is_recession(dx, ds, active):
            return None
        longest = 1.0 if program.quadratic else _longest_step(change)
        step = 1.0 if decrement < 0.25 else _line_search(change, longest)
        x, s = _move(program, x, step * dx, optimum)
        if s.max(initial=0.0) > limit:
            return None
        # Near the centre each step squares the decrement; if it does not, rounding has taken over.
        if decrement < tolerances.CENTRED or previous / 2 < decrement < tolerances.CENTRED**0.5:
            return Point(x, s, optimum.point.z)
        previous = decrement
    raise NumericalTrouble("the centring steps did not converge")


def _is_recession(dx: Vector, ds: Vector, active: Mask) -> bool:
    """Whether the step can be taken any number of times: no slack falls, beside its length."""
    fall = largest(np.where(active, ds, np.minimum(ds, 0.0)))
    return fall <= tolerances.RAY_ERROR * largest(dx)


def _longest_step(change: Vector) -> float:
    return max(UNSETTLING / max(-float(change.min()), UNSETTLING / LONGEST_STEP), 1.0)


def _line_search(change: Vector, longest: float) -> float:
    """The α that maximises Σ log(1 + α·change), by bisection on its slope."""
    low, high = 0.0, min(-1 / change.min(), longest) if change.min() < 0 else longest
    if change.min() * high > -0.5 and (change / (1 + high * change)).sum() > 0:
        return high
    for _ in range(SEARCH_STEPS):
        middle = (low + high) / 2
        if (change / (1 + middle * change)).sum() > 0:
            low = middle
        else:
            high = middle
        if high - low < 0.02 * low:
            break
    return low


def _move(program: Program, x: Vector, dx: Vector, optimum: Optimum) -> tuple[Vector, Vector]:
    """Take the step, halved for as long as a quadratic row would be crossed."""
    p = program.equalities
    loose = ~optimum.active[p:]
    for _ in range(SEARCH_STEPS):
        moved = x + dx
        program.snap(moved, optimum.active)
        s = (program.h - program.rows(moved))[p:] * loose
        if (s[loose] > 0).all():
            return moved, s
        dx = dx / 2
    raise NumericalTrouble("a centring step left the face")
