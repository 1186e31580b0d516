"""A program of two dimensions as a polygon, in the plane of two of its stated variables."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.linalg import null_space

from portfolio_ipm.solver.core import tolerances
from portfolio_ipm.solver.core.program import Matrix, Vector
from portfolio_ipm.solver.sparse.scaled import Scaled

# An unbounded polygon is cut off this part of the path's extent beyond the path.
MARGIN = 0.5


@dataclass(frozen=True)
class Plane:
    """The feasible set's vertices in order, in the variables `axes`; cut off unless `bounded`."""

    axes: tuple[int, int]
    vertices: Matrix
    bounded: bool


def plane_of(scaled: Scaled, inside: Vector, seen: Matrix) -> Plane | None:
    """None unless the equalities leave two dimensions. It is for small programs: G is made dense.

    `inside` is a feasible point of the program, and the rows of `seen` are stated points to show.
    """
    program, p = scaled.program, scaled.program.equalities
    G = program.G.toarray()
    basis = null_space(G[:p], tolerances.RANK) if p else np.eye(program.c.size)
    if basis.shape[1] != 2:
        return None
    pairs = (list(each) for each in combinations(range(program.c.size), 2))
    pair = next(each for each in pairs if abs(np.linalg.det(basis[each])) > tolerances.SPANNING)
    axes = scaled.columns[pair]

    # In the two stated variables y, measured from `origin`, the rows are  normals·y ≤ room.
    per_column = np.asarray(program.units.columns)[pair]
    normals = G[p:] @ basis @ np.linalg.inv(basis[pair]) / per_column
    room, origin = (program.h - G @ inside)[p:], inside[pair] * per_column
    low, high = seen[:, axes].min(axis=0) - origin, seen[:, axes].max(axis=0) - origin
    extent = np.maximum(high - low, per_column)
    far = tolerances.OUT_OF_SIGHT * extent
    vertices = _clipped(low - far, high + far, normals, room)
    bounded = bool((np.abs(vertices) < far / 2).all())
    if not bounded:
        vertices = _clipped(low - MARGIN * extent, high + MARGIN * extent, normals, room)
    return Plane((int(axes[0]), int(axes[1])), vertices + origin, bounded)


def _clipped(low: Vector, high: Vector, normals: Matrix, room: Vector) -> Matrix:
    """The rectangle cut by each half-plane in turn (Sutherland and Hodgman 1974)."""
    vertices = np.array([low, [high[0], low[1]], high, [low[0], high[1]]])
    for normal, most in zip(normals, room, strict=True):
        slack, kept = most - vertices @ normal, []
        for i in range(len(vertices)):
            if slack[i - 1] * slack[i] < 0:
                part = slack[i - 1] / (slack[i - 1] - slack[i])
                kept.append(vertices[i - 1] + part * (vertices[i] - vertices[i - 1]))
            if slack[i] >= 0:
                kept.append(vertices[i])
        vertices = np.array(kept)
    return vertices
