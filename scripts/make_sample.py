"""Derive the month-end price samples from the daily data set that ships in skfolio.

pip install ".[bench]" && python scripts/make_sample.py
"""

from pathlib import Path

from skfolio.datasets import load_sp500_dataset

ROOT = Path(__file__).parent.parent
# `portfolio-ipm init` hands out the last ten years.
INSTALLED_MONTHS = 121


def main() -> None:
    daily = load_sp500_dataset()
    month_ends = daily.groupby(daily.index.to_period("M")).tail(1).rename_axis("Date")
    month_ends.to_csv(ROOT / "data" / "us20_monthly.csv", lineterminator="\n")
    recent = month_ends.tail(INSTALLED_MONTHS)
    recent.to_csv(ROOT / "portfolio_ipm" / "samples" / "prices.csv", lineterminator="\n")


if __name__ == "__main__":
    main()
