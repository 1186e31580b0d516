import re

import pytest

from portfolio_ipm.report.charts.svg import BLUE, chart
from portfolio_ipm.report.document import Document, Fact, Facts, Heading, Key, Tabular, small_print
from portfolio_ipm.report.renderers.html import render
from tests.browser import look_at, needs_chromium, printed
from tests.report.drawings import NAMES, bars, decades


def awkward_page():
    legend = [Key(name, BLUE) for name in NAMES]
    blocks = [
        Heading(NAMES[0]),
        *NAMES,
        Facts([(name, name) for name in NAMES]),
        Tabular(["Asset", "Weight"], [[name, "1%"] for name in [*NAMES, "W" * 300]]),
        small_print(NAMES[0]),
        chart('"Bars" <b>', bars, legend=legend, note=NAMES[0]),
        chart("Decades", decades),
        Heading("Nothing here"),
    ]
    return Document(blocks, NAMES[5], NAMES[0], NAMES[0], [Fact(*NAMES[:3])], NAMES[:1])


def test_a_page_names_no_address_and_is_the_same_every_time():
    text = render(awkward_page())
    assert "://" not in text
    assert text == render(awkward_page())


def test_a_section_without_blocks_is_left_out():
    assert "Nothing here" not in render(awkward_page())


def test_control_characters_are_spelt_out():
    text = render(Document([Heading("s"), Tabular(["\x00"], [["\u202e"]])], "a\x1b[31m"))
    assert all(each in text for each in (r"a\x1b[31m", r"\x00", r"\u202e"))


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
