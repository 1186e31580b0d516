"""One asset's fields, known by their values or their headings, never become a portfolio."""

import numpy as np
import pandas as pd
import pytest

from portfolio_ipm import InputError, load_returns
from tests.market.tables import assert_one_asset, assert_same, candles, changes, walk, warned
from tests.support import run

BARS = candles()
CLOSE = BARS["close"]
WORDS = ["Zork", "Plugh", "Xyzzy", "Frob", "Quux", "Blorb", "Gnusto"]


def disguised(table):
    return table.set_axis(WORDS[: table.shape[1]], axis=1)


def with_dividends(close):
    """The adjusted close, if 1% is paid every twentieth period."""
    paid = np.arange(len(close)) // 20
    return (close * 0.99 ** (paid[-1] - paid)).round(4)


@pytest.mark.parametrize(
    "headings",
    [
        "日付 始値 高値 安値 終値 出来高",
        "日期 开盘 最高 最低 收盘 成交量",
        "날짜 시가 고가 저가 종가 거래량",
        "Дата Откр. Макс. Мин. Цена Объём",
    ],
)
def test_headings_that_are_known_need_few_rows_and_draw_no_warning(read, headings):
    returns = read(BARS[:4].reset_index().to_csv(index=False, header=headings.split()))
    assert_one_asset(returns, CLOSE[:4])
    assert warned(returns) == ""


@pytest.mark.parametrize(
    "order",
    [
        "open high low close",
        "close open high low volume",
        "open close low high",
        "volume low high close",
        "close volume",
        "open close",
    ],
)
@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("step", [1, -1], ids=["oldest first", "newest first"])
def test_the_close_shows_itself_among_other_fields(read, order, header, step):
    returns = read(disguised(BARS[order.split()])[::step].to_csv(header=header))
    assert_one_asset(returns, CLOSE)
    assert "by its values" in warned(returns)


def test_an_abbreviated_volume_and_a_change_in_percent_are_fields(read):
    table = BARS[["close", "open", "high", "low"]].map(lambda x: f"{x:.2f}".replace(".", ","))
    table["volume"] = [f"{each / 1e5:.2f}M".replace(".", ",") for each in BARS["volume"]]
    table["change"] = [f"{each:.2%}".replace(".", ",") for each in CLOSE.pct_change().fillna(0)]
    for columns in (list(table), ["close", "volume"], ["close", "change"]):
        assert_one_asset(read(disguised(table[columns])), CLOSE)


@pytest.mark.parametrize("others", [["close"], list(BARS)])
@pytest.mark.parametrize("holiday", [False, True])
def test_an_adjusted_close_is_taken_before_its_twin(read, others, holiday):
    table = BARS[others].assign(adjusted=with_dividends(CLOSE)).astype(float)
    if holiday:
        table.iloc[[19, 39, 59]] = np.nan
    assert_one_asset(read(disguised(table)), table["adjusted"].dropna())


def test_of_a_split_the_price_that_does_not_jump_is_taken(read):
    raw = BARS.mul(np.where(np.arange(len(BARS)) < 30, 2, 1), axis=0)
    assert_one_asset(read(disguised(raw.assign(adjusted=CLOSE))), CLOSE)


@pytest.mark.parametrize("layout", ["long", "two rows", "compound"])
def test_each_of_several_assets_may_have_fields_in_unknown_words(read, layout):
    bars = {name: candles(seed=seed) for seed, name in enumerate("ABC")}
    table = pd.concat({name: disguised(each) for name, each in bars.items()}, axis=1)
    if layout == "long":
        table = table.rename_axis(columns=["Wug", None]).stack(0, future_stack=True)
    elif layout == "compound":
        table.columns = table.columns.map("_".join)
    assert_same(read(table), changes(pd.DataFrame({k: v["close"] for k, v in bars.items()})))


def test_fields_among_assets_are_refused_and_the_closes_can_be_named(read):
    prices = walk(80, "UVWXYZ")
    table = disguised(BARS).join(prices)
    with pytest.raises(InputError, match=r"by its values, Zork is no asset.*`assets`"):
        read(table)
    assert_same(read(table, assets=["Frob", "U"]), changes(table[["Frob", "U"]]))


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("rows", [15, 60, 500])
def test_funds_that_track_one_index_stay_assets(read, rows, seed):
    rng = np.random.default_rng(seed)
    moves = rng.normal(0, 0.01, (rows, 1)) + rng.normal(0, 0.001, (rows, 4))
    prices = disguised(walk(rows, "ABCD") * 0 + np.exp(moves.cumsum(axis=0)) * [100, 106, 95, 102])
    assert_same(read(prices), changes(prices))


@pytest.mark.parametrize("seed", range(20))
def test_a_few_jumpy_yearly_prices_stay_assets(read, seed):
    moves = np.random.default_rng(seed).normal(0.05, [0.1, 0.2, 0.6], (7, 3))
    prices = disguised(walk(7, freq="YE") * 0 + 20 * np.exp(moves.cumsum(axis=0)))
    assert_same(read(prices, kind="prices"), changes(prices))


def test_a_price_beside_a_total_return_says_what_it_leaves_out(read):
    total = with_dividends(CLOSE).pct_change().round(6)
    table = pd.DataFrame({"Price": CLOSE, "Total Return": total})
    returns = read(table)
    assert_one_asset(returns, CLOSE)
    assert 'leaves out dividends and other income. For the total return, give `value_column="T' in (
        warned(returns)
    )
    np.testing.assert_allclose(read(table, value_column="Total Return").squeeze(), total[1:])


def crsp(field, table):
    rows = table.set_axis(table.index.strftime("%Y%m%d").rename("date")).rename_axis(
        columns="PERMNO"
    )
    return rows.T.stack().rename(field).reset_index()


@pytest.mark.parametrize("code", ["B", "C", "-66", "-77.0", "-88", "-99"])
def test_crsp_codes_are_gaps(read, code):
    returns = changes(walk(30, ["10107", "14593"])).round(6)
    cells = returns.astype(object)
    cells.iloc[7, 1] = code
    assert_same(read(crsp("RET", cells).to_csv(index=False)), returns.drop(returns.index[7]))


def test_a_loss_of_66_percent_is_no_code(read):
    percent = (500 * changes(walk(30, freq="ME"))).round(2)
    percent.iloc[7, 1] = -66
    assert_same(read(percent), percent / 100)


def test_a_negative_crsp_price_is_a_quote_and_any_other_is_refused(read):
    prices = walk(30, ["10107", "14593"]).round(2)
    quotes = prices.copy()
    quotes.iloc[5:9, 0] *= -1
    assert_same(read(crsp("PRC", quotes).to_csv(index=False)), changes(prices))
    with pytest.raises(InputError):
        load_returns(quotes, kind="prices")


def test_crsp_returns_are_taken_before_its_prices(write):
    prices = walk(30, ["10107", "14593"]).round(2)
    returns = (changes(prices) + 0.001).round(6)
    path = write(crsp("PRC", prices[1:]).merge(crsp("RET", returns)).to_csv(index=False))
    assert_same(load_returns(path), returns)
    assert "PRC, which leaves out income, was not used" in " ".join(run("mad", path).stdout.split())


def fund():
    """Its value, that with the payouts added, and its change in percent."""
    nav = (walk(80)["A"] / 80).round(4)
    return pd.DataFrame({"nav": nav, "sum": nav + 1.5, "up": (100 * nav.pct_change()).round(2)})


def test_a_funds_value_with_and_without_payouts_is_no_portfolio(read):
    table = fund()
    assert_one_asset(
        read(table.set_axis(["单位净值", "累计净值", "日增长率"], axis=1)), table["nav"]
    )
    with pytest.raises(InputError, match=r"Xyzzy is no asset, but the change.*`value_column`"):
        read(disguised(table))
    assert_one_asset(read(disguised(table), value_column="Zork"), table["nav"])


def test_returns_beside_their_prices_are_assets_once_those_are_left_out(read):
    prices = walk(60, "AB")
    returns = changes(prices).set_axis(["C", "D"], axis=1)
    for choice in ({"exclude": ["A", "B"]}, {"assets": ["C", "D"]}):
        assert_same(read(prices.join(returns, how="inner"), **choice), returns)


def test_a_volume_in_millions_is_a_field(read):
    table = BARS[["close"]].assign(volume=(BARS["volume"] / 4e5).round(2))
    assert_one_asset(read(disguised(table)), CLOSE)


def test_a_jumpy_asset_among_whole_prices_is_no_volume(read):
    prices = (20 * walk(40, "AB", "ME")).round()
    prices["B"] = (1500 * np.random.default_rng(0).lognormal(0, 0.15, 40)).round()
    assert_same(read(prices), changes(prices))


@pytest.mark.parametrize("seed", range(5))
def test_an_asset_that_mostly_trades_once_a_day_is_still_one(read, seed):
    bars = candles(200, seed).drop(columns="volume")
    once = np.random.default_rng(seed).random(200) < 0.7
    for name in ("open", "high", "low"):
        bars.loc[once, name] = bars["close"]
    assert_one_asset(read(disguised(bars)), bars["close"])


@pytest.mark.parametrize("seed", range(5))
def test_an_open_that_repeats_the_close_is_a_field(read, seed):
    bars = candles(seed=seed).drop(columns="volume")
    assert_one_asset(read(disguised(bars.assign(open=bars["close"]))), bars["close"])


def test_an_adjusted_close_may_stay_below_its_twin(read):
    adjusted = (0.9 * with_dividends(CLOSE)).round(4)
    assert_one_asset(read(disguised(pd.concat([CLOSE, adjusted], axis=1))), adjusted)


def test_a_price_as_jumpy_as_that_of_power_is_no_volume(read):
    prices = walk(80, "AB")
    prices["B"] = (60 * np.random.default_rng(0).lognormal(0, 0.16, 80)).round(2)
    assert_same(read(prices), changes(prices))
