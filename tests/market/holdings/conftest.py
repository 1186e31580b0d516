import pytest

from portfolio_ipm.market.holdings.read import read_holdings
from portfolio_ipm.market.holdings.request import HoldingsRequest

KNOWN = ["AAPL", "BRK-B", "NA", "0050", "=1+1"]


@pytest.fixture
def read(tmp_path):
    def read(text, known=KNOWN, encoding="utf-8", **keys):
        path = tmp_path / "held.csv"
        path.write_text(text, encoding=encoding)
        return read_holdings(path, HoldingsRequest(**keys), dict.fromkeys(known, 120.0))

    return read
