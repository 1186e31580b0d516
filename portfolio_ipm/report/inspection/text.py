"""The result of `inspect` for a terminal, as JSON and as CSV."""

from collections.abc import Iterator
from dataclasses import asdict, astuple, fields

from portfolio_ipm.csv_text import csv_text
from portfolio_ipm.market.inspection import Inspection, Span
from portfolio_ipm.market.returns.checks import LEADS, Finding, Severity
from portfolio_ipm.market.spacing import SPACING_NAMES
from portfolio_ipm.models.periods import period_labels
from portfolio_ipm.report.renderers.terminal import Block, Grid, Heading, Page, Paragraph
from portfolio_ipm.text import count, listing

# The terminal shows this many of each; JSON has them all.
MOST_SOURCES, MOST_ASSETS, MOST_FINDINGS = 4, 30, 12
FACTS = {
    "format": "Format",
    "layout": "Layout",
    "column": "Column",
    "kind": "Numbers",
    "decimal": "Decimals",
    "dates": "Dates",
    "ignored": "Ignored",
    "footer": "Footer",
}


def inspection_page(found: Inspection) -> Page:
    return Page([*_sources(found), *_spans(found), *_findings(found.findings), *_outcome(found)])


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
        yield from (Paragraph(f"{FACTS[f] + ':':<10}{how[f]}") for f in FACTS if f in how)
    if rest := sum(map(len, groups[MOST_SOURCES:])):
        yield Paragraph(f"And {count(rest, 'other file')}; --format json has all.", "dim", 0)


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
    yield Grid(header, rows)
    if len(shown) < len(spans):
        names = {each.asset for each in shown}
        most = max(each.missing for each in spans if each.asset not in names)
        state = f"miss at most {count(most, 'row')} each" if most else "have every row"
        rest = f"The other {len(spans) - len(shown):,} {state}; --format csv lists all."
        yield Paragraph(rest, "dim")


def _findings(findings: list[Finding]) -> Iterator[Block]:
    yield Heading("What looks wrong")
    if not findings:
        yield Paragraph("Nothing: no jumps, stale prices, duplicate series or all-zero rows.")
    for check in dict.fromkeys(each.check for each in findings):
        own = [each for each in findings if each.check is check]
        yield Paragraph(f"{LEADS[check]}:", "yellow" if own[0].level is not Severity.NOTE else "")
        for each in own[:MOST_FINDINGS]:
            minor = each.level is Severity.NOTE
            yield Paragraph(each.detail + " (minor)" * minor, "dim" * minor, 4)
        if len(own) > MOST_FINDINGS:
            yield Paragraph(
                f"and {len(own) - MOST_FINDINGS:,} more; --format json has all", "dim", 4
            )


def _outcome(found: Inspection) -> Iterator[Block]:
    yield Heading("What a model gets")
    if found.market is None:
        yield Paragraph(f"Nothing. {found.refusal}", "red")
    else:
        returns, per_year = found.market.returns, found.market.periods_per_year
        first, last = period_labels(returns.index[[0, -1]])
        spacing = "Periods per year are unknown; --periods-per-year gives them."
        if per_year:
            name = SPACING_NAMES.get(round(per_year))
            spacing = f"{per_year:g} a year{f' ({name})' if name else ''}."
        yield Paragraph(
            f"{count(len(returns), 'return')} of {count(returns.shape[1], 'asset')}, "
            f"from {first} to {last}. {spacing}"
        )
        yield from (
            Paragraph(note) for note in found.market.notes if not note.startswith(("Read", "Dates"))
        )
    yield from (Paragraph(warning, "yellow") for warning in found.warnings)


def inspection_record(found: Inspection) -> dict[str, object]:
    data = None
    if found.market is not None:
        returns = found.market.returns
        first, last = period_labels(returns.index[[0, -1]])
        data = {
            "assets": returns.shape[1],
            "periods": len(returns),
            "first": first,
            "last": last,
            "periods_per_year": found.market.periods_per_year,
            "notes": found.market.notes,
        }
    return {
        "status": "unusable" if data is None else "usable",
        "sources": [
            {"source": source} | {fact: how.get(fact) for fact in FACTS}
            for source, how in found.sources
        ],
        "rows": found.rows,
        "assets": [asdict(span) for span in found.spans],
        "findings": [asdict(finding) for finding in found.findings],
        "data": data,
        "refusal": found.refusal,
        "warnings": found.warnings,
    }


def inspection_csv(found: Inspection) -> str:
    """A row for each asset, with the findings that concern it alone."""
    notes: dict[str | None, list[str]] = {}
    for finding in found.findings:
        notes.setdefault(finding.asset, []).append(str(finding))
    rows = [[*astuple(span), " ".join(notes.get(span.asset, []))] for span in found.spans]
    return csv_text([*(each.name for each in fields(Span)), "findings"], rows)
