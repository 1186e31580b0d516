"""Solving on working sets: Altman's column generation, for weights and for rows.

Few weights are held at an optimum, and few rows are near their kink. Solve on a guess at those,
price the rest, let in whatever is not strictly on its side, and repeat. What prices out at zero
joins too, so the final pair is strictly complementary for the whole program and proves the same
partition. The centre and the certificate are then the whole program's.
"""

import math
from dataclasses import replace

import numpy as np

from portfolio_ipm.solver.core import tolerances
from portfolio_ipm.solver.core.engine import finish
from portfolio_ipm.solver.core.program import Mask, Monitor, Vector
from portfolio_ipm.solver.core.solution import Solution, Status
from portfolio_ipm.solver.core.threads import single_threaded
from portfolio_ipm.solver.structured.crash import Walk, crash_start, holds, kink, least
from portfolio_ipm.solver.structured.dense import Band
from portfolio_ipm.solver.structured.program import (
    StructuredProgram,
    search_structured,
    search_with_crossover,
)
from portfolio_ipm.solver.structured.restriction import Restriction, WorkingSet
from portfolio_ipm.solver.structured.start import interior_start

# Below this many entries a Newton step costs little more than Python's overhead.
LEAST_ENTRIES = 12_000
ROUNDS = 12
# Rounds stop paying once their work, rows × weights², adds up to this share of the whole program's.
WORTHWHILE = 0.6
# Weights in the first set, beyond those that the crash start holds: a share of those, and a number.
SPARE_SHARE, SPARE = 0.4, 8
# Rows in the first set: under a hinge, a multiple of √(rows × weights held); else of the weights.
BAND, HARD_ROWS, LEAST_ROWS = 2.5, 4.0, 60
# In very long data this share of the rows costs less to solve than the passes of another round.
LEAST_BAND = 0.02
# Those rows are picked, by how far they move, from this many times as many nearest the kink.
CANDIDATES = 10
# The uncertainty of an estimate is 1 in the first round, and this later. A narrow band has less.
LATER = 0.1


def solve_on_working_sets(program: StructuredProgram, monitor: Monitor | None) -> Solution:
    """The answer of `engine.solve_with`, by way of smaller programs where that pays."""
    with single_threaded, np.errstate(all="ignore"):
        found, iterations = _rounds(program, monitor)
        if found is None:
            found = search_with_crossover(program, monitor)
            if program.warm_start and not found.is_settled:
                iterations += found.iterations
                found = search_structured(replace(program, warm_start=None), monitor)
            found = finish(program, found)
        return replace(found, iterations=found.iterations + iterations)


def estimate(program: StructuredProgram) -> Vector | None:
    """Rough weights, with no proof of anything. None if a solve would cost little more."""
    with single_threaded, np.errstate(all="ignore"):
        walk = _crashed(program)
    return None if walk is None else walk.w


def _crashed(program: StructuredProgram) -> Walk | None:
    entries = math.prod(program.dense.shape) + sum(each.root.size for each in program.quadratics)
    return crash_start(program) if program.weight_count and entries >= LEAST_ENTRIES else None


def _rounds(program: StructuredProgram, monitor: Monitor | None) -> tuple[Solution | None, int]:
    if (walk := _crashed(program)) is None:
        return None, 0
    chosen, weights, lower = _first_set(program, walk), walk.w, -program.h[program.floors]
    iterations, allowance = 0, WORTHWHILE
    uncertainty = program.warm_start.uncertainty if program.warm_start else 1.0
    for _ in range(ROUNDS):
        allowance -= _work(program, chosen)
        if allowance < 0:
            break
        band = np.count_nonzero(chosen.rows) / chosen.rows.size if program.optional_hinge else 1.0
        inside = chosen.weights
        hint = interior_start(weights[inside], lower[inside], uncertainty * min(4 * band, 1.0))
        part = Restriction(program, chosen, hint)
        found = search_with_crossover(part.program, monitor)
        iterations += found.iterations
        if found.status is Status.INFEASIBLE:
            costs = part.ray_costs(found.point.z)
            if not (costs[~inside] < 0).any():
                break
            chosen = replace(chosen, weights=_grown(inside, costs, SPARE))
            continue
        if found.active is None:
            break
        point, reduced_costs, clearances = part.price(found.point)
        if not (_wrong(inside, reduced_costs) or _wrong(chosen.rows, clearances)):
            unique = found.centred or part.program.face(found.active, found.point).is_point
            active = point.z > 0
            active[part.rows] = found.active
            whole = Solution(Status.OPTIMAL, point, 0, active=active)
            whole = finish(program, replace(whole, dimension=0, centred=True) if unique else whole)
            return (whole if whole.status is Status.OPTIMAL else None), iterations
        chosen = next_set(chosen, reduced_costs, clearances, SPARE)
        weights, uncertainty = point.x[: program.weight_count], LATER
    return None, iterations


def _first_set(program: StructuredProgram, estimate: Walk) -> WorkingSet:
    n, (lower, upper) = program.weight_count, program.weight_bounds()
    held = holds(estimate.w - lower)
    count = int(np.count_nonzero(held))
    weights = least(np.where(held, -np.inf, estimate.slope), int((1 + SPARE_SHARE) * count) + SPARE)
    # These have no resting place on their bound, or no reduced cost of their own there.
    weights |= (lower < 0) | (upper <= lower) | ((lower != 0) & program.quadratic)
    on_weights = program.single_column[program.bounds :]
    weights[on_weights[on_weights < n]] = True

    if program.optional is None:
        return WorkingSet(weights, np.zeros(0, dtype=bool), np.zeros(0, dtype=bool))
    rows = near_rows(program, estimate.pieces[0][0], estimate.values[0], held, count)
    return WorkingSet(weights, *rows)


def near_rows(
    program: StructuredProgram, band: Band, values: Vector, held: Mask, count: int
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


def next_set(chosen: WorkingSet, costs: Vector, clearances: Vector, spare: int) -> WorkingSet:
    """For the next round, from the prices of this one; with so many `spare` weights."""
    rows = _grown(chosen.rows, clearances, LEAST_ROWS)
    return WorkingSet(_grown(chosen.weights, costs, spare), rows, chosen.exceeded & ~rows)


def _wrong(inside: Mask, prices: Vector) -> int:
    """How many outside are not strictly on their side."""
    return int(np.count_nonzero(~(inside | (prices > tolerances.CERTIFIED))))


def _grown(inside: Mask, prices: Vector, spare: int) -> Mask:
    """With the worst of those outside and the next in line: at most doubled, but for ties."""
    joining = min(2 * _wrong(inside, prices), int(np.count_nonzero(inside))) + spare
    return inside | least(np.where(inside, np.inf, prices), joining)


def _work(program: StructuredProgram, chosen: WorkingSet) -> float:
    """A Newton step's cost on the set, as a share of its cost on the whole program."""

    def cost(rows: int, weights: int) -> float:
        return rows * (weights + 30.0) * (min(rows, weights) + 100.0)

    rows = program.dense.shape[0] + sum(len(each.root) for each in program.quadratics)
    kept = rows - int(np.count_nonzero(~chosen.rows))
    return cost(kept, int(np.count_nonzero(chosen.weights))) / cost(rows, program.weight_count)
