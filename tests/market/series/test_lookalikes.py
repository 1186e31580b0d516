"""Files that are easily taken for something else."""

import numpy as np
import pandas as pd
import pytest

from portfolio_ipm import InputError, load_returns
from tests.market.tables import assert_same, changes, walk, warned

GAINS = np.array([[12, 8, 5], [10, 9, 6], [14, 7, 5], [11, 8, 6]])
YEARS = pd.Index(range(2020, 2024), name="Year")
STATES = pd.Index(["boom", "normal", "slow", "flat"], name="Scenario")
NAMES = ["Stocks", "Bonds", "Cash"]
PRICES = walk()
MONTHLY = walk(30, freq="ME", start="2019-01-31")


def test_gains_headed_as_returns_are_percent(read):
    table = pd.DataFrame(GAINS, YEARS, [f"{name} return" for name in NAMES])
    np.testing.assert_allclose(read(table), GAINS / 100)


@pytest.mark.parametrize("rows", [YEARS, STATES], ids=["years", "scenarios"])
def test_a_few_jumpy_positive_rows_are_what_kind_says(read, rows):
    table = pd.DataFrame(GAINS, rows, NAMES)
    with pytest.raises(InputError, match="not clear"):
        read(table)
    with pytest.raises(InputError, match='`kind="percent"`'):
        read(table, kind="returns")
    np.testing.assert_allclose(read(table, kind="percent"), GAINS / 100)
    np.testing.assert_allclose(read(table, kind="prices"), GAINS[1:] / GAINS[:-1] - 1)


def test_many_jumpy_gains_may_be_percent_too(read):
    gains = np.tile(GAINS, (5, 1))
    table = pd.DataFrame(gains, pd.Index(range(2000, 2020), name="Year"), NAMES)
    np.testing.assert_allclose(read(table, kind="percent"), gains / 100)


@pytest.mark.parametrize("scale", [0.012, 0.1, 1.5])
def test_a_few_steady_rows_are_prices(read, scale):
    assert_same(read(PRICES[:4] * scale), changes(PRICES[:4]))


def test_a_short_index_is_prices(read):
    assert_same(read(PRICES[:5] / PRICES.iloc[0]), changes(PRICES[:5]))


@pytest.mark.parametrize("kind", ["auto", "returns"])
@pytest.mark.parametrize("times", [1, 5])
def test_growth_factors_are_refused_with_a_way_out(read, kind, times):
    gains = np.tile([[0.07, -0.15, 0.6], [0.08, -0.2, 0.7], [0.06, 0.3, -0.2]], (times, 1))
    table = pd.DataFrame(gains, pd.Index(1973 + np.arange(len(gains)), name="Year"), NAMES)
    with pytest.raises(InputError, match=r"growth factors.*Subtract 1"):
        read(table + 1, kind=kind)
    np.testing.assert_allclose(read(table, kind="returns"), gains)


@pytest.mark.parametrize("name", ["Probability", "p", "Weight"])
@pytest.mark.parametrize("form", ["0.{}", "{}0%", "{}0"])
def test_probabilities_are_no_asset(read, name, form):
    table = pd.DataFrame((GAINS - 8) / 100, STATES, NAMES)
    weighted = table.assign(**{name: [form.format(n) for n in (1, 2, 3, 4)]})
    with pytest.raises(InputError, match=f"`probabilities`.*`exclude` '{name}'"):
        read(weighted)
    assert_same(read(weighted, exclude=name), table)


def test_names_like_probabilities_stay_assets(read):
    prices = PRICES.set_axis(["P", "PR", "Probabilities Fund"], axis=1)
    assert_same(read(prices), changes(prices))


def test_probabilities_in_a_long_table_draw_a_warning(read):
    rows = "up,0.3,A,0.1\nup,0.3,B,0.02\ndown,0.7,A,-0.1\ndown,0.7,B,-0.01\n"
    assert "equally likely" in warned(read("Scenario,Probability,Asset,Return\n" + rows))


def test_the_adjusted_price_is_taken_or_named(read):
    table = PRICES.set_axis(["price_open", "price_close", "price_adjusted"], axis=1)
    np.testing.assert_allclose(read(table), changes(PRICES[["C"]]), atol=1e-12)
    odd = table.rename(columns={"price_adjusted": "div_adj_px"})
    assert "not div_adj_px" in warned(read(odd))


@pytest.mark.parametrize(("per_year", "digits"), [(12, 11), (12, 2), (4, 2)])
def test_fractional_years_are_dates(read, per_year, digits):
    prices = walk(30, freq="ME" if per_year == 12 else "QE", start="2019-01-31")
    time = pd.Index((2019 + np.arange(30) / per_year).round(digits), name="time")
    assert_same(read(prices.set_axis(time)), changes(prices))


def test_any_even_time_is_no_asset(read):
    returns = read(PRICES.set_axis(pd.Index(2019 + np.arange(60) / 260, name="time")))
    np.testing.assert_allclose(returns, changes(PRICES), atol=1e-12)


@pytest.mark.parametrize(
    "form", ["Return %Y-%m-01 to %Y-%m-%d USD", "%b %Y return", "ret_%Y-%m", "Return (%m/%d/%Y)"]
)
def test_dates_among_words_head_periods(read, form):
    returns = changes(MONTHLY)
    table = (100 * returns).set_axis(returns.index.strftime(form)).T.rename_axis("Name")
    table.insert(0, "Inception", ["2001-05-02", "2010-01-04", "1999-12-01"])
    assert_same(read(table), returns)


@pytest.mark.parametrize("corner", ["Scenario", ""])
def test_dates_in_the_names_of_assets_do_not(read, corner):
    names = [f"Bond {year}-05-15" for year in (2030, 2035, 2040)]
    table = pd.DataFrame((GAINS - 8) / 100, STATES.rename(corner), names)
    assert_same(read(table), table)


def test_candles_without_a_header_are_one_asset(read):
    close = PRICES["A"]
    opening = close.shift(fill_value=100)
    high, low = np.maximum(opening, close) + 0.3, np.minimum(opening, close) - 0.2
    text = pd.concat([opening, high, low, close, PRICES["B"]], axis=1).to_csv(header=False)
    assert "by its values, A4 is the close" in warned(read(text))
    for column in (None, "A4", "5"):
        assert_same(read(text, value_column=column), changes(close.to_frame("data")))


@pytest.mark.parametrize("half", [np.positive, np.tril, np.triu], ids=["whole", "lower", "upper"])
@pytest.mark.parametrize("size", [2, 3, 30])
@pytest.mark.parametrize("what", ["covariance", "correlation"])
def test_a_symmetric_matrix_is_no_table_of_returns(read, what, size, half):
    returns = changes(walk(names=[f"S{n}" for n in range(size)]))
    matrix = (252 * returns.cov() if what == "covariance" else returns.corr()).round(6)
    with pytest.raises(InputError, match=f"is a {what} matrix.*`covariance`"):
        read(matrix.where(half(np.ones((size, size))) > 0))


def test_a_covariance_without_names_is_refused_too(read):
    with pytest.raises(InputError, match="is a covariance matrix"):
        read(changes(PRICES).cov().to_csv(header=False, index=False))


def test_as_many_scenarios_as_assets_are_returns(read):
    table = pd.DataFrame((GAINS[:3] - 8) / 100, STATES[:3], NAMES)
    assert_same(read(table), table)


def test_four_assets_that_keep_their_ranks_are_four(read):
    prices = walk(names=["A1", "A2", "A3", "A4"]) * [1, 1.2, 0.85, 1]
    assert_same(read(prices.to_csv(header=False)), changes(prices))


@pytest.mark.parametrize("encoding", ["cp932", "gb18030"])
def test_eastern_dates_show_their_code_page(write, encoding):
    days = pd.Index([f"{d.year}年{d.month}月{d.day}日" for d in PRICES.index], name="日付")
    assert_same(
        load_returns(write(PRICES.set_axis(days)[::-1], encoding=encoding)), changes(PRICES)
    )


def test_unknown_dates_with_the_year_first_are_put_in_order(read):
    days = PRICES.index.strftime("%Yy%mx%dz")
    np.testing.assert_allclose(read(PRICES.set_axis(days)[::-1]), changes(PRICES), atol=1e-12)


@pytest.mark.parametrize("names", [["Lo 30", "Med 40", "Hi 30"], ["Lo 30", "Mid", "High"]])
@pytest.mark.parametrize("separator", [None, "space"])
def test_headings_of_fixed_width_may_hold_a_space(read, names, separator):
    percent = (100 * changes(MONTHLY)).round(2).set_axis(names, axis=1)
    lines = ["  Average Returns -- Monthly", " " * 6 + "".join(f"{name:>8}" for name in names)]
    lines += [f"{day:%Y%m}" + "".join(f"{x:8.2f}" for x in row) for day, row in percent.iterrows()]
    assert_same(read("\n".join(lines), separator=separator), percent / 100)


@pytest.mark.parametrize(
    ("total", "flagged"), [([30, 32, 31, 35], True), ([30, 25, 33, 31], False)]
)
def test_a_total_column_is_pointed_out_but_not_a_company_of_that_name(total, flagged):
    prices = pd.DataFrame({"A": [10, 11, 9, 12], "B": [20, 21, 22, 23], "Total": total})
    returns = load_returns(prices.set_axis(pd.bdate_range("2023-01-02", periods=4)), kind="prices")
    assert any("summary" in each for each in returns.attrs["warnings"]) == flagged


@pytest.mark.parametrize("first", [True, False])
def test_a_covariance_with_rows_of_means_and_volatilities_is_refused(read, first):
    returns = changes(PRICES)
    others = pd.DataFrame({"Zork": returns.mean(), "Plugh": returns.std()}).T
    with pytest.raises(InputError, match="is a covariance matrix"):
        read(pd.concat([others, returns.cov()][:: 1 if first else -1]))


@pytest.mark.parametrize("half", [np.tril, np.triu])
def test_a_covariance_with_zeros_for_one_half_is_refused(read, half):
    matrix = changes(PRICES).cov()
    with pytest.raises(InputError, match="is a covariance matrix"):
        read(matrix * half(np.ones(matrix.shape)))


def test_scenarios_that_are_numbered_as_the_assets_are_no_matrix(read):
    found = read("Scenario,1,2\n1,0.10,0\n2,0.02,0.08\n3,-0.05,0.04\n4,0.03,-0.02\n")
    np.testing.assert_array_equal(found, [[0.1, 0], [0.02, 0.08], [-0.05, 0.04], [0.03, -0.02]])
