"""The Netlib collections, with one set of defaults."""

import csv
import subprocess
import sys

import numpy as np
import pytest

from portfolio_ipm.solver.frontends.files.highs import read_lp
from portfolio_ipm.solver.frontends.lp_solution import solve_lp
from tests.support import CORPUS, ROOT, needs_corpus

pytestmark = needs_corpus

SLOW_FROM_BYTES = 25_000


def files(folder):
    return [
        pytest.param(
            path, id=path.name, marks=[pytest.mark.slow] * (path.stat().st_size > SLOW_FROM_BYTES)
        )
        for path in sorted((CORPUS / folder).glob("*.mps.gz"))
    ]


@pytest.mark.parametrize("path", files("netlib"))
def test_the_optimum_is_reached_and_its_face_is_known(path):
    with (path.parent / "optima.csv").open() as file:
        optima = {f"{row['name']}.mps.gz": float(row["objective"]) for row in csv.DictReader(file)}
    lp = read_lp(path)
    best = solve_lp(lp).optimum
    assert best.objective == pytest.approx(optima[path.name], rel=1e-8)
    values, allowed = lp.A @ best.x, 1e-9 * (1 + abs(lp.A) @ abs(best.x))
    assert (np.maximum(lp.row_lower - values, values - lp.row_upper) <= allowed).all()
    assert best.centred or best.unbounded_face


@pytest.mark.parametrize("path", files("netlib-infeasible"))
def test_infeasibility_comes_with_a_ray_that_proves_it(path):
    lp = read_lp(path)
    answer = solve_lp(lp)
    assert answer.status == "infeasible"
    y = answer.ray
    slope = np.where(abs(y @ lp.A) > 1e-9 * (abs(y) @ abs(lp.A)), y @ lp.A, 0.0)
    reachable = slope @ np.select([slope < 0, slope > 0], [lp.lower, lp.upper])
    assert reachable < y @ np.select([y > 0, y < 0], [lp.row_lower, lp.row_upper])


@pytest.mark.parametrize("path", files("slow-lps"))
def test_a_tall_or_narrow_problem_has_its_optimum_and_partition(path):
    with (path.parent / "optima.csv").open() as file:
        optima = {row["file"]: float(row["objective"]) for row in csv.DictReader(file)}
    best = solve_lp(read_lp(path)).optimum
    assert best.objective == pytest.approx(optima[path.name], rel=1e-8)
    assert best.dimension is not None


def test_the_script_prints_the_table():
    command = [sys.executable, ROOT / "scripts" / "netlib.py", "afiro", "itest2"]
    table = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert table.count("Ours: 1 of 1 right") == table.count("times Clarabel's") == 2
