"""MPS and LP files as other programs write them."""

import gzip
import tracemalloc

import pytest

from portfolio_ipm import InputError, limits
from portfolio_ipm.solver.frontends.files.highs import read_lp

CARDS = [
    "NAME          PLANT",
    "ROWS",
    ("N", "cost"),
    ("L", "glass"),
    ("G", "orders"),
    "COLUMNS",
    ("", "doors", "cost", -3, "glass", 3),
    ("", "doors", "orders", 1),
    ("", "panes", "cost", -5, "glass", 2),
    "RHS",
    ("", "B", "glass", 18, "orders", 1),
    "RANGES",
    ("", "R", "glass", 17),
    "BOUNDS",
    ("UP", "BND", "doors", 4),
    ("MI", "BND", "panes"),
    "ENDATA",
]


def fixed(card):
    fields = (*card, "", "", "", "")
    return " {:2} {:8}  {:8}  {:>12}   {:8}  {:>12}".format(*fields).rstrip()


def free(card):
    return " " + " ".join(str(each) for each in card if each != "")


def flush_left(card):
    return free(card).lstrip()


def lines(form, cards=CARDS, **names):
    return [
        card if isinstance(card, str) else form([names.get(each, each) for each in card])
        for card in cards
    ]


@pytest.fixture
def read(tmp_path):
    def read(rows):
        (tmp_path / "model").write_text("\n".join(rows))
        return read_lp(tmp_path / "model")

    return read


def assert_is_the_plant(lp):
    assert (lp.c.tolist(), lp.A.toarray().tolist()) == ([-3, -5], [[3, 2], [1, 0]])
    assert (lp.row_lower.tolist(), lp.row_upper[0]) == ([1, 1], 18)
    assert (lp.lower.tolist(), lp.upper.tolist()) == ([0, -float("inf")], [4, float("inf")])


@pytest.mark.parametrize("form", [fixed, free, flush_left])
@pytest.mark.parametrize("what", ["doors", "panes", "glass", "cost", "B", "R", "BND"])
@pytest.mark.parametrize("name", ["name", "NAME", "ObjSense", "QSECTION", "rhs", "max", "$1"])
def test_any_word_can_be_a_name(read, form, what, name):
    lp = read(lines(form, **{what: name}))
    assert_is_the_plant(lp)
    names = [name if each == what else each for each in ("doors", "panes", "glass", "orders")]
    assert ([*lp.column_names, *lp.row_names], lp.warnings) == (names, ())


@pytest.mark.parametrize("form", [fixed, free])
@pytest.mark.parametrize(
    ("before", "card"),
    [
        ("RANGES", ("", "OTHER", "glass", 99)),
        ("BOUNDS", ("", "OTHER", "orders", 2)),
        ("ENDATA", ("LO", "OTHER", "doors", 3)),
        ("ENDATA", ("FR", "OTHER", "doors")),
    ],
)
def test_only_the_first_set_counts(read, form, before, card):
    at = CARDS.index(before)
    lp = read(lines(form, [*CARDS[:at], card, *CARDS[at:]]))
    assert_is_the_plant(lp)
    assert lp.row_upper[1] == float("inf")
    (warning,) = lp.warnings
    assert "OTHER ignored" in warning


@pytest.mark.parametrize("form", [fixed, free])
def test_sets_without_names_are_one_set(read, form):
    lp = read(lines(form, B="", BND=""))
    assert_is_the_plant(lp)
    assert not lp.warnings


@pytest.mark.parametrize("form", [fixed, free])
@pytest.mark.parametrize(
    "comment", ["$ 4 orders 7", "$note", "$case 1", " $case 1", "$-- part 2 --"]
)
def test_dollar_comments(read, form, comment):
    rows = lines(form, [CARDS[0], "OBJSENSE", "    MAX", *CARDS[1:]])
    lp = read([text for each in rows for text in (f"{each}  {comment}", comment)])
    assert_is_the_plant(lp)
    assert lp.maximise


@pytest.mark.parametrize("card", ["$y cots -2 glass 1", " $y cots -2"])
def test_a_mistyped_card_is_no_comment(read, card):
    rows, at = lines(free), CARDS.index("RHS")
    with pytest.raises(InputError, match="cots"):
        read([*rows[:at], card, *rows[at:]])


def test_a_marker_whose_name_starts_with_a_dollar_is_no_comment(read):
    rows, at = lines(free), CARDS.index("COLUMNS") + 1
    rows[at + 2 : at + 2] = [" $M 'MARKER' 'INTEND'"]
    rows[at:at] = [" $M 'MARKER' 'INTORG'"]
    with pytest.raises(InputError, match="integer"):
        read(rows)


def test_a_free_bound_with_a_needless_value_names_no_set(read):
    lp = read([*lines(free, CARDS[:-2], BND=""), " FR panes 0", "ENDATA"])
    assert_is_the_plant(lp)
    assert not lp.warnings


@pytest.mark.parametrize("every", [1, 2])
@pytest.mark.parametrize("names", [{}, {"doors": "oak door", "B": "B 1"}])
def test_sequence_numbers(read, every, names):
    cards = enumerate(lines(fixed, **names))
    assert_is_the_plant(read([each if n % every else f"{each:72}PLT{n:05}" for n, each in cards]))


def test_a_value_far_to_the_right_is_no_sequence_number(read):
    def padded(card):
        return f"{free(card[:-1]):74}{card[-1]}"

    assert_is_the_plant(read(lines(padded)))


def test_indexed_names_in_an_lp_file(read):
    lp = read(
        [
            "Maximize",
            " 2e1x[0] + 3 x[a,-1][2] - y[1, 2] \\ not [here",
            "Subject To",
            " cap[0]: x[0]+x[a,-1][2]<=4",
            "Bounds",
            " x[0] <= 1",
            "End",
        ]
    )
    assert (lp.column_names, lp.row_names) == (("x[0]", "x[a,-1][2]", "y[1, 2]"), ("cap[0]",))
    assert (lp.c.tolist(), lp.A.toarray().tolist(), lp.upper[0]) == ([20, 3, -1], [[1, 1, 0]], 1)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (["Min", " x[0]", "st", " x[0] >= 1", "General", " x[0]", "End"], r"variable: x\[0\]"),
        (["Min", " x[0] + [ x[0]^2 ] / 2", "st", " x[0] >= 1", "End"], "quadratic"),
        (["Min", " x", "st", " r: 1.7e308 x >= 1", "End"], r"x in r is 1\.7e\+308"),
        (lines(free, doors="name", orders="glass"), "glass"),
    ],
)
def test_a_refusal_uses_the_files_own_names(read, rows, words):
    with pytest.raises(InputError, match=words):
        read(rows)


def test_a_file_that_expands_without_end_is_refused_early(tmp_path):
    (tmp_path / "bomb.mps.gz").write_bytes(gzip.compress(b" " * 2**24) * 200)
    tracemalloc.start()
    with pytest.raises(InputError, match="expands past"):
        read_lp(tmp_path / "bomb.mps.gz")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * limits.HARMLESS_BYTES
