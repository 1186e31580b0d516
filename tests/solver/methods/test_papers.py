"""The papers' own experiments."""

import numpy as np
import pytest

from scripts.papers import altman, balko, hasonova, rizman
from scripts.papers.__main__ import main


@pytest.mark.parametrize(
    ("method", "low", "high"),
    [("log-barrier", 12, 19), ("power-barrier", 11, 30), ("darvay", 320, 400)],
)
def test_hasonovas_table_4_8(method, low, high):
    steps, _, error = hasonova.run(method, hasonova.generate(np.random.default_rng(2007)))
    assert low <= steps <= high
    assert error < 0.05


@pytest.mark.parametrize("start", [1, 2, 3, 4])
def test_rizmans_predictor_saves_iterations_from_each_start(start):
    problem = rizman.generate(np.random.default_rng(0), 10, 19)
    plain, with_predictor = (rizman.run(each, problem, start) for each in rizman.ALGORITHMS)
    assert with_predictor[0] < plain[0] < 50
    assert plain[2] == pytest.approx(with_predictor[2], abs=1e-4)


@pytest.mark.parametrize("method", balko.METHODS)
def test_balkos_near_starts_take_a_few_steps(method):
    rng = np.random.default_rng(0)
    steps = [balko.run(method, balko.generate(rng, 10, balko.NEAR)) for _ in range(20)]
    assert np.mean(steps) < 5


def test_the_script_prints_our_figures_beside_the_papers(capsys):
    main(["altman"])
    rows = [line for line in capsys.readouterr().out.splitlines() if line.startswith("| §")]
    assert len(rows) == len(altman.CASES)
    assert "(92)" in rows[2]


@pytest.mark.slow
def test_the_whole_script_in_its_quick_form(capsys):
    main(["--quick"])
    printed = capsys.readouterr().out
    assert printed.count("| --- | --- |\n") == 7
    assert "failed" not in printed
