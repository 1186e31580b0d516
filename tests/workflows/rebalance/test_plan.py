import pytest

from portfolio_ipm.errors import InputError
from portfolio_ipm.spelling import flag, option, spelled
from portfolio_ipm.workflows.rebalance.plan_file import plan_spelling, read_plan

LEAST = 'version = 1\ndata.files = "p.csv"\nmodel.name = "mad"\nholdings.file = "h.csv"\n'


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "plan.toml").write_text(text, encoding=encoding)
        return read_plan(tmp_path)

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_fractions_and_limits_may_be_written_either_way(read, encoding):
    extra = 'mandate.max_weight = "25%"\nmandate.min_weight = { "É.PA" = 0.1 }\ntrading.lot = 100'
    plan = read(LEAST + extra + "\ndata.start = 2020-03-31", encoding).plan
    assert (plan.mandate.max_weight, plan.mandate.min_weight) == ({"*": 0.25}, {"É.PA": 0.1})
    assert (plan.trading.lot, plan.data.start) == ({"*": 100}, "2020-03-31")


def test_paths_and_patterns_are_relative_to_the_plan(read, tmp_path):
    for name in ("b.csv", "a.csv"):
        (tmp_path / name).touch()
    source = read(LEAST.replace("p.csv", "*.csv"))
    assert source.data_files == [tmp_path / "a.csv", tmp_path / "b.csv"]
    assert source.folder == tmp_path / "runs"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("trading.min_ordr = 5", "no key trading.min_ordr. Did you mean min_order?"),
        ("gaurds.max_age_days = 5", "no key gaurds. Did you mean guards?"),
        ("model.max_weight = 0.2", "max_weight belongs under [mandate]"),
        ("lookback = 5", "lookback belongs under [data]"),
        ("guards.max_turnover = 30", 'For 30 per cent, write "30%"'),
        ("trading.cost = 0.1", "0.1 means 10%"),
        ('trading.band = "wide"', "trading.band: 'wide' is not a number"),
        ("trading.min_order = -1", "trading.min_order must be greater than or equal to 0"),
        ("trading.min_order = true", "trading.min_order must be a number"),
        ("trading.deposit = nan", "trading.deposit must be"),
        ('trading.reserve = "150%"', "below 100%"),
        ("trading.lot = 0", "trading.lot must be greater"),
        ("trading.lot = { 7203.T = 100 }", "needs quotes"),
        ('data.lookback = "60"', "data.lookback must be a whole number"),
        ('data.frequency = "yearly"', "'weekly' or 'monthly'"),
        ('data.tickers = ["A"]', "exactly one of files, tickers"),
        ('holdings.outside = "ignore"', "'keep' or 'sell'"),
        ('output.folder = ""', "not empty"),
        ("trading.band = 1%", "line 5"),
        ("trading = 3", "must be a [section]"),
    ],
)
def test_a_bad_key_is_named(read, line, words):
    with pytest.raises(InputError) as caught:
        read(LEAST + line)
    assert words in str(caught.value)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("version = 1", "", "version = 1"),
        ("version = 1", "version = 2\nnew = 1", "Upgrade"),
        ('"mad"', '"maxmin"', "Did you mean maximin"),
        ('holdings.file = "h.csv"', "", r"\[holdings\] is missing"),
    ],
)
def test_the_parts_that_every_plan_needs(read, old, new, words):
    with pytest.raises(InputError, match=words):
        read(LEAST.replace(old, new))


def test_messages_name_keys_instead_of_options():
    with spelled(plan_spelling(flag)):
        assert option("max_weight") == "mandate.max_weight"
        assert option("day_first", False) == "data.day_first = false"
        assert option("end") == "--as-of"
