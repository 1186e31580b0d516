import re
import subprocess
import sys
import warnings

import matplotlib
import pytest

from portfolio_ipm.report.charts.svg import chart
from tests.report.drawings import bars, decades


def test_logarithmic_axes_show_plain_numbers():
    labels = re.findall(r">([^<]+)</text>", chart("Decades", decades).svg)
    assert any(re.fullmatch(r"1e−\d", each) for each in labels)
    assert not any("$" in each for each in labels)


def test_the_users_settings_neither_reach_a_chart_nor_change():
    plain = chart("Bars", bars).svg
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30}):
        before, filters = matplotlib.rcParams.copy(), list(warnings.filters)
        assert chart("Bars", bars).svg == plain
        with pytest.raises(ZeroDivisionError):
            chart("Broken", lambda axes: 1 / 0)
        assert dict.items(matplotlib.rcParams) == dict.items(before)
        assert warnings.filters == filters


def test_drawing_loads_no_pyplot_and_prints_nothing():
    code = (
        "import sys; from portfolio_ipm.report.charts.svg import chart;"
        "chart('t', lambda axes: axes.set_title('日本株'));"
        "sys.exit('matplotlib.pyplot' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "")
    assert "Glyph" not in done.stderr
