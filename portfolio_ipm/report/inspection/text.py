"""The result of `inspect` for a terminal."""

from collections.abc import Iterator
from dataclasses import astuple

from portfolio_ipm.market.inspection import Inspection
from portfolio_ipm.market.returns.checks import LEADS, Finding, Severity
from portfolio_ipm.market.spacing import SPACING_NAMES
from portfolio_ipm.models.periods import period_labels
from portfolio_ipm.report.document import (
    Block,
    Document,
    Emphasis,
    Heading,
    Paragraph,
    Tabular,
    small_print,
)
from portfolio_ipm.report.inspection.record import FACTS
from portfolio_ipm.text import count, listing

# The terminal shows this many of each; JSON has them all.
MOST_SOURCES, MOST_ASSETS, MOST_FINDINGS = 4, 30, 12
LABELS = {fact: fact.capitalize() for fact in FACTS} | {"kind": "Numbers", "decimal": "Decimals"}


def document(found: Inspection) -> Document:
    return Document(
        [*_sources(found), *_spans(found), *_findings(found.findings), *_outcome(found)]
    )


def _sources(found: Inspection) -> Iterator[Block]:
    """Files that were read alike share a heading."""
    alike: dict[tuple[str, ...], list[tuple[str, dict[str, str]]]] = {}
    for source, how in found.sources:
        form = (how.get(fact, "").translate(dict.fromkeys(b"0123456789")) for fact in FACTS)
        alike.setdefault(tuple(form), []).append((source, how))
    groups = list(alike.values())
    for group in groups[:MOST_SOURCES]:
        yield Heading(listing([source for source, _ in group], 3))
        how = group[0][1]
        yield from (f"{LABELS[f] + ':':<10}{how[f]}" for f in FACTS if f in how)
    if rest := sum(map(len, groups[MOST_SOURCES:])):
        yield small_print(f"And {count(rest, 'other file')}; --format json has all.", 0)


def _spans(found: Inspection) -> Iterator[Block]:
    spans = found.spans
    yield Heading(f"{count(len(spans), 'asset')} over {count(found.rows, 'row')}")
    shown = spans
    if len(spans) > MOST_ASSETS:
        lacking = sorted((each for each in spans if each.missing), key=lambda each: -each.missing)
        shown = lacking[:MOST_ASSETS] or spans[:1]
    header = ["Asset", "First", "Last", "Values", "Missing", "Gaps", "Longest"]
    rows = [
        [s.asset, s.first or "-", s.last or "-", *(f"{n:,}" for n in astuple(s)[3:])] for s in shown
    ]
    yield Tabular(header, rows)
    if len(shown) < len(spans):
        names = {each.asset for each in shown}
        most = max(each.missing for each in spans if each.asset not in names)
        state = f"miss at most {count(most, 'row')} each" if most else "have every row"
        rest = f"The other {len(spans) - len(shown):,} {state}; --format csv lists all."
        yield small_print(rest)


def _findings(findings: list[Finding]) -> Iterator[Block]:
    yield Heading("What looks wrong")
    if not findings:
        yield "Nothing: no jumps, stale prices, duplicate series or all-zero rows."
    for check in dict.fromkeys(each.check for each in findings):
        own = [each for each in findings if each.check is check]
        notable = own[0].level is not Severity.NOTE
        yield Paragraph(f"{LEADS[check]}:", Emphasis.WARNING if notable else Emphasis.PLAIN)
        for each in own[:MOST_FINDINGS]:
            minor = each.level is Severity.NOTE
            yield (
                small_print(f"{each.detail} (minor)", 2)
                if minor
                else Paragraph(each.detail, depth=2)
            )
        if len(own) > MOST_FINDINGS:
            yield small_print(f"and {len(own) - MOST_FINDINGS:,} more; --format json has all", 2)


def _outcome(found: Inspection) -> Iterator[Block]:
    yield Heading("What a model gets")
    if found.market is None:
        yield Paragraph(f"Nothing. {found.refusal}", Emphasis.ERROR)
    else:
        returns, per_year = found.market.returns, found.market.periods_per_year
        first, last = period_labels(returns.index[[0, -1]])
        spacing = "Periods per year are unknown; --periods-per-year gives them."
        if per_year:
            name = SPACING_NAMES.get(round(per_year))
            spacing = f"{per_year:g} a year{f' ({name})' if name else ''}."
        yield (
            f"{count(len(returns), 'return')} of {count(returns.shape[1], 'asset')}, "
            f"from {first} to {last}. {spacing}"
        )
        yield from found.notes
    yield from (Paragraph(warning, Emphasis.WARNING) for warning in found.warnings)
