import pytest

from portfolio_ipm.report.shared import figures


@pytest.mark.parametrize(
    ("value", "text"), [(0.0, "-"), (1e-7, "<0.01%"), (-1e-7, ">-0.01%"), (0.12345678, "12.35%")]
)
def test_weights(value, text):
    assert figures.weight(value) == text


@pytest.mark.parametrize(
    ("values", "texts"),
    [
        ([0.0123456, -1e-19], ["1.235%", "0.000%"]),
        ([1e-19], ["0%"]),
        ([123.456], ["12346%"]),
        ([2e-10], ["2.000e-08%"]),
    ],
)
def test_percentages(values, texts):
    assert figures.percentages(values) == texts
