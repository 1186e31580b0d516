"""Whatever form a table takes, it reads back equal or is refused by name."""

from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from portfolio_ipm import InputError, load_returns
from portfolio_ipm.market.holdings.read import read_holdings, read_weights
from portfolio_ipm.market.holdings.request import HoldingsRequest
from portfolio_ipm.market.inspection import inspect_data
from portfolio_ipm.market.mandate_files import read_groups
from portfolio_ipm.market.request import DataRequest
from tests.market.forms import cases, export_table, exports, forms, save, tables
from tests.market.tables import assert_one_asset, assert_same, changes, walk

pytestmark = pytest.mark.filterwarnings("error")

SCRAPS = [
    *(b"", b",", b"\n", b"\n\n", b"\r", b'"', b";", b"\t", b" ", b"-", b".", b"%", b"#", b"\0"),
    *(b"inf", b"NA", b"x", b"0", b"1e999", b"-99.99", b"True", b"\xff", b"Total", b"Date", b"1_0"),
]
edits = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 12), st.sampled_from(SCRAPS)), min_size=1, max_size=3
)


def damage(path, chosen):
    data = path.read_bytes()
    for share, length, scrap in chosen:
        start = int(share * len(data))
        data = data[:start] + scrap + data[start + length :]
    path.write_bytes(data)


def reads_back(case, form, folder):
    paths = save(tables(case, form), form, folder)
    try:
        returns = load_returns(paths)
    except InputError as error:
        # The only doubt that these tables can leave: 01/02 to 12/02 may be days or months.
        if "`day_first=True` or `day_first=False`" not in str(error):
            raise
        returns = load_returns(paths, day_first=form.dates.startswith("%d"))
    assert_same(returns, case.returns)
    whole = load_returns(case.table, kind=case.kind).attrs["periods_per_year"]
    assert returns.attrs["periods_per_year"] == (case.per_year or whole)


@settings(max_examples=150)
@given(cases(), forms)
def test_a_table_in_any_mix_of_forms_reads_back_equal(tmp_path_factory, case, form):
    reads_back(case, form, tmp_path_factory.mktemp("forms"))


@pytest.mark.slow
@settings(max_examples=1200)
@given(cases(), forms)
def test_many_more_mixes_read_back_equal(tmp_path_factory, case, form):
    reads_back(case, form, tmp_path_factory.mktemp("forms"))


def finds_the_close(export, form, folder):
    bars, words = export
    form = replace(form, layout="wide")
    paths = save(export_table(bars, words, form), form, folder)
    assert_one_asset(load_returns(paths), bars["close"])


@settings(max_examples=60)
@given(exports(), forms)
def test_fields_under_meaningless_words_are_one_asset(tmp_path_factory, export, form):
    finds_the_close(export, form, tmp_path_factory.mktemp("fields"))


@pytest.mark.slow
@settings(max_examples=800)
@given(exports(), forms)
def test_many_more_fields_are_one_asset(tmp_path_factory, export, form):
    finds_the_close(export, form, tmp_path_factory.mktemp("fields"))


@settings(max_examples=120)
@given(cases(), forms, edits)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(tmp_path_factory, case, form, chosen):
    paths = save(tables(case, form), form, tmp_path_factory.mktemp("damaged"))
    damage(paths[0], chosen)
    for attempt in (
        lambda: inspect_data(DataRequest(files=tuple(paths))),
        lambda: read_weights(paths[0]),
        lambda: read_groups(paths[0]),
        lambda: read_holdings(paths[0], HoldingsRequest(), {"A": 100.0}),
    ):
        outcome(attempt)
    returns = outcome(lambda: load_returns(paths))
    assert isinstance(returns, str) or (np.isfinite(returns) & (returns >= -1)).all(axis=None)


def outcome(attempt):
    try:
        return attempt()
    except InputError as error:
        return str(error)


@settings(max_examples=150)
@given(st.booleans(), st.sampled_from([",", ";"]), edits)
def test_batches_give_what_single_cells_give(tmp_path_factory, prices, between, chosen):
    path = tmp_path_factory.mktemp("fast") / "data.csv"
    table = walk(120) if prices else changes(walk(120))
    table.round(4).to_csv(path, sep=between, decimal="," if between == ";" else ".")
    damage(path, chosen)
    fast = outcome(lambda: load_returns(path))
    with mock.patch("portfolio_ipm.market.reading.abridge.KEPT", 1000):
        general = outcome(lambda: load_returns(path))
    if isinstance(fast, str) or isinstance(general, str):
        assert str(fast) == str(general)
    else:
        assert_same(fast, general)
        assert fast.attrs == general.attrs


@settings(max_examples=100)
@given(
    st.lists(st.tuples(st.integers(0, 129), st.integers(0, 2)), max_size=25),
    st.sampled_from([None, "weekly", "monthly"]),
    st.none() | st.integers(1, 40),
    st.sampled_from([None, "2021-02-10", "2021-05"]),
)
def test_gaps_spans_and_frequencies_combine_as_in_pandas(holes, frequency, lookback, start):
    prices = walk(130)  # to Friday 2 July
    for row, column in holes:
        prices.iloc[row, column] = np.nan
    kept = prices.dropna()
    if frequency:
        kept = kept.groupby(kept.index.to_period(frequency[0].upper())).tail(1)
        kept = kept.loc[: "2021-06" if frequency == "monthly" else None]
    expected = changes(kept).loc[start:]
    returns = load_returns(prices, frequency=frequency, lookback=lookback, start=start)
    assert_same(returns, expected.iloc[-(lookback or 0) :])
