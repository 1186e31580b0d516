import pytest

from portfolio_ipm import load_returns


@pytest.fixture
def write(tmp_path):
    """Save text, bytes or a DataFrame, and give its path."""

    def save(content, name="data.csv", encoding="utf-8"):
        content = content.to_csv() if hasattr(content, "to_csv") else content
        path = tmp_path / name
        path.write_bytes(content.encode(encoding) if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def read(write):
    """The returns of a file with this content."""
    return lambda content, **options: load_returns(write(content), **options)
