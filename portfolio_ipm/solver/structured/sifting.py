"""Which weights, rows and periods a working set has: first by an estimate, and then by prices."""

from dataclasses import replace

import numpy as np

from portfolio_ipm.solver.core import tolerances
from portfolio_ipm.solver.core.program import Mask, Vector
from portfolio_ipm.solver.structured.crash import Walk, holds, kink, least
from portfolio_ipm.solver.structured.dense import Band
from portfolio_ipm.solver.structured.merging import high_of, low_of
from portfolio_ipm.solver.structured.restriction import WorkingSet
from portfolio_ipm.solver.structured.structure import Structure

# Weights in the first set, beyond those that the crash start moves: a share of those, and a number.
SPARE_SHARE, SPARE = 0.25, 8
# Rows for so many weights: under a hinge, a multiple of √(rows × weights); else of the weights.
BAND, HARD_ROWS, LEAST_ROWS = 2.5, 4.0, 60
# The first set has rows for this share of its moving weights, and for more if few others rest.
# Another round from a vertex costs less than the rows that would make it needless.
ROWS_FOR = 0.4
# In very long data this share of the rows costs less to solve than the passes of another round.
LEAST_BAND = 0.02
# Those rows are picked, by how far they move, from this many times as many nearest the kink.
CANDIDATES = 10
# Periods of a chain: for each moving weight, and for each period that has to be kept.
PER_WEIGHT, PER_NEEDED = 3.0, 1.6
# With more than this share of them, merging the others saves less than another round costs.
MOST_PERIODS = 0.6


def first_set(program: Structure, estimate: Walk) -> WorkingSet:
    rests, margins = estimate.rests()
    held = (margins < 0) & holds(np.abs(estimate.w - rests))
    count, (lower, upper) = int(np.count_nonzero(held)), program.weight_bounds()
    weights = least(np.where(held, -np.inf, margins), int((1 + SPARE_SHARE) * count) + SPARE)
    # A fixed weight has no side to be priced on.
    weights |= upper <= lower
    rows = exceeded = np.zeros(0, dtype=bool)
    if program.optional is not None:
        few = int(count * max(ROWS_FOR, count / held.size))
        rows, exceeded = near_rows(program, estimate.pieces[0][0], estimate.values[0], held, few)
    return WorkingSet(weights, rows, exceeded, rests, _near_periods(program, estimate.w, count))


def near_rows(
    program: Structure, band: Band, values: Vector, held: Mask, count: int
) -> tuple[Mask, Mask]:
    """The optional rows to keep for `count` weights, and the others that are exceeded.

    Those rows are the `band`, and have these `values` at an estimate whose weights are `held`.
    """
    over, hinge = values - program.h[program.optional], program.optional_hinge
    if hinge is None:
        rows = least(-over, int(HARD_ROWS * count) + LEAST_ROWS)
        return rows, np.zeros_like(rows)
    beyond = over - kink(over, hinge.cost, program.level_price(hinge.rows))
    size = int(max(BAND * (values.size * count) ** 0.5, LEAST_BAND * values.size)) + LEAST_ROWS
    distance = np.abs(beyond)
    near = least(distance, CANDIDATES * size).nonzero()[0]
    rows = np.zeros(values.size, dtype=bool)
    # How far a row moves when the weights do is judged by its spread over a few of those held.
    band = band.on(held.nonzero()[0][:8], near)
    spread = np.abs(band.write(np.empty_like(band.data)) - values[near, None]).sum(1)
    rows[near] = least(distance[near] / (spread + spread.mean() / 2 + tolerances.ROUNDING), size)
    return rows, (beyond > 0) & ~rows


def _near_periods(program: Structure, weights: Vector, count: int) -> Mask | None:
    """Those where the chain's total is near its floor or its top, at these weights."""
    if (chain := program.optional_chain) is None:
        return None
    C = (program.band_of(chain.rows).times(weights) - program.h[chain.rows]).cumsum()
    clearances = totals = C + low_of(C)
    if chain.tops:
        tail, tops = program.hinge_on(chain.tops), program.h[chain.tops]
        if chain.level is not None:
            cost = np.inf if tail is None else tail.cost
            tops = tops + kink(totals - tops, cost, program.level_price(chain.tops))
        clearances = np.minimum(C + high_of(C, np.maximum(tops, totals)), tops - totals)
    needed = np.count_nonzero(clearances <= 0)
    size = int(PER_NEEDED * needed + PER_WEIGHT * count) + LEAST_ROWS
    if size > MOST_PERIODS * C.size:
        return None
    periods = least(clearances, size)
    periods[-1] = True
    return periods


def next_set(chosen: WorkingSet, costs: Vector, clearances: Vector, spare: int) -> WorkingSet:
    """For the next round, from the prices of this one; with so many `spare` weights."""
    rows, weights = grown(chosen.rows, clearances, LEAST_ROWS), grown(chosen.weights, costs, spare)
    return replace(chosen, weights=weights, rows=rows, exceeded=chosen.exceeded & ~rows)


def wrong(inside: Mask, prices: Vector) -> int:
    """How many outside are not strictly on their side."""
    return int(np.count_nonzero(~(inside | (prices > tolerances.CERTIFIED))))


def grown(inside: Mask, prices: Vector, spare: int) -> Mask:
    """With the worst of those outside and the next in line: at most doubled, but for ties."""
    joining = min(2 * wrong(inside, prices), int(np.count_nonzero(inside))) + spare
    return inside | least(np.where(inside, np.inf, prices), joining)
