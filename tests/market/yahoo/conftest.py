import pytest

from tests.market.yahoo.server import install


@pytest.fixture
def yahoo(monkeypatch, tmp_path):
    return install(monkeypatch, tmp_path)
