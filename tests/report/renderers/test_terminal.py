import io

from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len
from rich.console import Console

from portfolio_ipm.report.document import Bar, Document, Heading, Paragraph, Tabular
from portfolio_ipm.report.renderers.terminal import show


def shown(blocks, width=80, encoding="utf-8"):
    file = io.TextIOWrapper(io.BytesIO(), encoding=encoding)
    show(Document(blocks), Console(file=file, width=width))
    file.seek(0)
    return file.read()


@given(
    st.text(min_size=1, max_size=200),
    st.sampled_from([40, 80, 120]),
    st.sampled_from(["utf-8", "ascii", "cp1252"]),
    st.booleans(),
)
def test_any_name_fits_and_never_costs_a_figure(name, width, encoding, fold):
    table = Tabular(["Asset", "Weight", ""], [[name, "12.34%", Bar(0.5)]], fold)
    text = shown([Heading(name), Paragraph(name), table], width, encoding)
    assert "12.34%" in text
    assert all(cell_len(line) <= width and line.isprintable() for line in text.split("\n"))


def test_markup_and_escapes_stay_text():
    assert shown([Paragraph("[red]x :smile: \x1b[2J", depth=0)]) == "[red]x :smile: \\x1b[2J\n"


def test_long_names_keep_both_ends():
    rows = [[f"Fund {'x' * 90} {end}", "1%"] for end in ("Acc", "Dist")]
    first, second = shown([Tabular(["", ""], rows)]).splitlines()
    assert first.startswith("  Fund x")
    assert first.endswith("Acc  1%")
    assert second.endswith("Dist  1%")


def test_bars_are_in_proportion_and_ascii_where_they_must_be():
    rows = [["A", Bar(1.0)], ["B", Bar(0.25)], ["C", Bar(1e-9)], ["D", Bar(0.5, negative=True)]]
    bars = [line.split()[1] for line in shown([Tabular(["", ""], rows)], 80, "ascii").splitlines()]
    assert bars == ["#" * 40, "#" * 10, "#", "-" * 20]
