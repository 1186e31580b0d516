import re
import subprocess
import sys
import warnings

import matplotlib
import pytest

from portfolio_ipm.report.charts.svg import BLUE, chart, label, percent_axis
from portfolio_ipm.report.document import Fact, Facts, Key, Page, Section, Table, render
from tests.browser import look_at, needs_chromium, printed

NAMES = ["<b>", "M&M.NS", "$A$", "$\\bad{$", "_first", "</svg><script>", "{{ 7*7 }}", "日本株"]


def bars(axes):
    axes.barh(range(len(NAMES)), range(len(NAMES)), tick_label=[label(each) for each in NAMES])
    percent_axis(axes.xaxis)


def decades(axes):
    axes.semilogy([1, 2, 3], [1, 1e-4, 1e-9], marker="o")


def awkward_page():
    legend = [Key(name, BLUE) for name in NAMES]
    blocks = [
        *NAMES,
        Facts([Fact(name, name, name) for name in NAMES]),
        Table(["Asset", "Weight"], [[name, "1%"] for name in [*NAMES, "W" * 300]], NAMES[0]),
        chart('"Bars" <b>', bars, legend=legend, note=NAMES[0]),
        chart("Decades", decades),
    ]
    sections = [Section(NAMES[0], blocks), Section("Nothing here", [])]
    return Page(NAMES[5], NAMES[0], NAMES[0], [Fact(*NAMES[:3])], NAMES[:1], sections)


def test_a_page_names_no_address_and_is_the_same_every_time():
    text = render(awkward_page())
    assert "://" not in text
    assert text == render(awkward_page())


def test_a_section_without_blocks_is_left_out():
    assert "Nothing here" not in render(awkward_page())


def test_control_characters_are_spelt_out():
    text = render(Page("a\x1b[31m", sections=[Section("s", [Table(["\x00"], [["\u202e"]])])]))
    assert all(each in text for each in (r"a\x1b[31m", r"\x00", r"\u202e"))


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


@needs_chromium
def test_users_text_stays_text_in_a_browser(tmp_path):
    file = tmp_path / "page.html"
    file.write_text(render(awkward_page()), encoding="utf-8")
    seen = look_at(file, width=400)
    assert seen["title"] == NAMES[5]
    assert all(name in seen["text"] for name in NAMES)
    assert seen["charts"][0]["title"] == '"Bars" <b>'
    assert set(NAMES) <= set(seen["charts"][0]["labels"])


@needs_chromium
@pytest.mark.slow
def test_a_page_prints(tmp_path):
    file = tmp_path / "page.html"
    file.write_text(render(awkward_page()), encoding="utf-8")
    assert 1 <= len(re.findall(rb"/Type /Page\b", printed(file).read_bytes())) <= 3
