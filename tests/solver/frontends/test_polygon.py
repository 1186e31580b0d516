"""Programs of two dimensions as polygons."""

from portfolio_ipm.solver.frontends.arguments import from_arguments
from portfolio_ipm.solver.frontends.central_path import end_of_path, trace
from portfolio_ipm.solver.frontends.polygon import plane_of
from portfolio_ipm.solver.sparse.scaled import scale


def plane(*problem):
    scaled = scale(from_arguments(*problem))
    inside = trace(scaled.program, end_of_path(scaled.program), [1.0])[0].x
    return plane_of(scaled, inside, scaled.x(inside)[None])


def test_an_equality_brings_three_variables_into_a_plane():
    found = plane([1, 2, 3], [[0, 0, 1]], [50], [[1, 1, 1]], [100])
    assert (found.axes, found.bounded) == ((0, 1), True)
    vertices = sorted(found.vertices.round(5).tolist())
    assert vertices == [[0, 50], [0, 100], [50, 0], [100, 0]]


def test_an_unbounded_polygon_is_cut_off_and_a_solid_has_no_plane():
    assert not plane([1, 1], [[-1, -1]], [-1]).bounded
    assert plane([1, 1, 1]) is None
