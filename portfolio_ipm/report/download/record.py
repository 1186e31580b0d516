"""Prices as CSV, in the form that every command reads."""

import math

import pandas as pd

from portfolio_ipm.csv_text import csv_text


def prices_csv(table: pd.DataFrame) -> str:
    rows = (
        [f"{day:%Y-%m-%d}", *("" if math.isnan(each) else each for each in prices)]
        for day, *prices in table.itertuples(name=None)
    )
    return csv_text(["Date", *table.columns], rows)
