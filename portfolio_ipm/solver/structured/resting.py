"""The multipliers of weights that rest on a floor, a cap or a kink, outside the working set.

Such a weight is right where it is if the Lagrangian rises to either side of it. Its reduced cost
can then be shared out among the rows that it rests on, so that each gets a positive multiplier.
"""

import numpy as np

from portfolio_ipm.solver.core.program import Mask, Vector
from portfolio_ipm.solver.structured.structure import Structure


def share_out(program: Structure, rests: Vector, outside: Mask, costs: Vector, z: Vector) -> Vector:
    """Set their multipliers in z, and give the lesser of each weight's two slopes.

    `costs` are the reduced costs at z, in which the bounds of these weights have no part.
    """
    n, (lower, upper) = program.weight_count, program.weight_bounds()
    upwards, jump, on_kinks = costs.copy(), np.zeros(n), []
    for hinge in program.weight_hinges:
        columns = program.columns_of(hinge)
        on = (outside[columns] & (rests[columns] == -program.h[hinge.rows])).nonzero()[0]
        rows, floors = hinge.rows.start + on, hinge.floors.start + on
        on_kinks.append((rows, floors, columns[on], price := z[rows] + z[floors]))
        upwards += np.bincount(columns[on], z[rows], n)
        jump += np.bincount(columns[on], price, n)
    on_floor, on_cap = outside & (rests == lower), outside & (rests == upper)

    # Between its bounds a weight's kinks take all of its slope. On one, they share it.
    needed = np.minimum(np.maximum(upwards, 0.0), jump)
    taken = (np.where(on_floor, 0.0, needed) + np.where(on_cap, jump, needed)) / 2
    for rows, floors, columns, price in on_kinks:
        z[rows] = price * np.divide(taken, jump, out=np.zeros(n), where=jump > 0)[columns]
        z[floors] = price - z[rows]
    z[program.floors] = np.where(outside, on_floor * (upwards - taken), z[program.floors])
    caps = slice(program.floors.stop, program.floors.start + program.bounds)
    z[caps] += (on_cap * (taken - upwards))[program.single_column[n : program.bounds]]
    return np.minimum(np.where(on_cap, np.inf, upwards), np.where(on_floor, np.inf, jump - upwards))
