"""Naming periods: their labels in reports, and the ones that a user chooses."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from portfolio_ipm.errors import InputError
from portfolio_ipm.solver.core.program import Indices
from portfolio_ipm.spelling import option
from portfolio_ipm.text import suggestion

RANGE = re.compile(r"(.*?)\s*(?:\.\.|:)\s*(.*)")
NUMBERED = re.compile(r"(\d+)(?:-(\d+))?")
DATED = re.compile(r"\d{4}(-\d\d(-\d\d)?)?")


def period_labels(periods: pd.Index) -> list[str]:
    if isinstance(periods, pd.DatetimeIndex) and (periods == periods.normalize()).all():
        return list(periods.strftime("%Y-%m-%d"))
    return [str(each) for each in periods]


def choose_periods(periods: pd.Index, wanted: Sequence[object]) -> Indices:
    """Positions of the wanted periods.

    Each is a label, a year or month of dated data, a row number from 1 (or 3-6), or FIRST..LAST.
    A label wins over a row number.
    """
    labels = period_labels(periods)
    dated = isinstance(periods, pd.DatetimeIndex | pd.PeriodIndex)
    numbered = all(label.isdigit() for label in labels)
    chosen = np.zeros(len(labels), dtype=bool)

    def find(text: str) -> list[int]:
        found = [row for row, label in enumerate(labels) if label == text]
        if not found and dated and DATED.fullmatch(text):
            return [row for row, label in enumerate(labels) if label.startswith(text)]
        if not found and (numbers := NUMBERED.fullmatch(text)):
            if numbered:
                return span(numbers[1], numbers[2]) if numbers[2] else []
            first, last = int(numbers[1]), int(numbers[2] or numbers[1])
            return list(range(first - 1, last)) if first >= 1 and last <= len(labels) else []
        return found

    def span(first: str, last: str) -> list[int]:
        if dated and all(DATED.fullmatch(each) for each in (first, last) if each):
            inside = (first <= label and label[: len(last)] <= last for label in labels)
            return [row for row, yes in enumerate(inside) if yes]
        start, end = find(first) if first else [0], find(last) if last else [len(labels) - 1]
        return list(range(start[0], end[-1] + 1)) if start and end else []

    for each in wanted:
        text = str(each).strip().removesuffix(" 00:00:00")
        rows = find(text)
        if not rows and (ends := RANGE.fullmatch(text)):
            rows = span(ends[1], ends[2])
        if not rows:
            hint = "" if dated else f" {suggestion(text, labels)}"
            raise InputError(
                f"{option('periods')}: '{text}' matches no period from {labels[0]} to "
                f"{labels[-1]}. Give labels, dates, row numbers or ranges such as FIRST..LAST."
                f"{hint}"
            )
        chosen[rows] = True
    if not chosen.any():
        raise InputError(
            f"{option('periods')} names no period. Name at least one, or leave the option out."
        )
    return chosen.nonzero()[0]
