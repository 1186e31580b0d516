import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from portfolio_ipm.errors import InputError
from portfolio_ipm.models.mandate.parser import parse_rule
from portfolio_ipm.models.mandate.rules import AT_LEAST, AT_MOST, EXACTLY

ASSETS = ["A", "B", "BRK-B", "7203.T", "US 10Y", "0050", "=1+1"]
NAMES = {name: {j: 1.0} for j, name in enumerate(ASSETS)} | {"Tech": {0: 1.0, 1: 1.0}}


def read(text):
    return [
        ({name: a for name, a in zip(ASSETS, row, strict=True) if a}, sense, limit)
        for _, row, sense, limit in parse_rule(text, NAMES, len(ASSETS))
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("A + B <= 30%", [({"A": 1, "B": 1}, AT_MOST, 0.3)]),
        ("A = 2 * B", [({"A": 1, "B": -2}, EXACTLY, 0)]),
        ("5% <= A <= .3", [({"A": 1}, AT_LEAST, 0.05), ({"A": 1}, AT_MOST, 0.3)]),
        ("Tech - A/2 ≥ 0.25", [({"A": 0.5, "B": 1}, AT_LEAST, 0.25)]),
        ("2*(A) <= 1", [({"A": 2}, AT_MOST, 1)]),
        ("BRK-B-B<=0", [({"B": -1, "BRK-B": 1}, AT_MOST, 0)]),
        ("7203.T + US 10Y <= 1", [({"7203.T": 1, "US 10Y": 1}, AT_MOST, 1)]),
        ("'0050' + \"=1+1\" <= 1", [({"0050": 1, "=1+1": 1}, AT_MOST, 1)]),
    ],
)
def test_rules_mean_what_they_say(text, expected):
    assert read(text) == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Tehc <= 0.1", "Did you mean Tech"),
        ("A * B <= 1", "not linear"),
        ("A + B", "compares nothing"),
        ("A <= 0,3", "decimal comma"),
        ("A B <= 1", "out of place"),
        ("A / 0 <= 1", "divides by zero"),
        ("0050 <= 0.1", "asset or the number"),
        ("0051 + A <= 0.1", "neither an asset nor a group"),
        ("1 <= 2", "two numbers"),
        ("(A <= 1", "bracket"),
    ],
)
def test_what_is_unclear_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        read(text)


@given(st.lists(st.sampled_from([*NAMES, *"+-*/()'% ,.", "<=", "=", "2", "1e400"]), max_size=9))
def test_any_text_is_read_or_refused(pieces):
    try:
        limits = read("".join(pieces))
    except InputError:
        return
    assert limits
    assert all(np.isfinite(limit) for _, _, limit in limits)


def test_the_work_for_a_long_rule_grows_with_its_length_alone():
    class Counted(dict):
        looked_up = 0

        def __contains__(self, name):
            self.looked_up += 1
            return super().__contains__(name)

    def lookups(size):
        names = Counted({f"S{j:04}": {j: 1.0} for j in range(size)})
        text = " + ".join(f"{j + 1}*{name}" for j, name in enumerate(names))
        ((_, row, _, _),) = parse_rule(f"{text} <= 1", names, size)
        assert row.sum() == size * (size + 1) / 2
        return names.looked_up

    assert lookups(1000) < 11 * lookups(100)
