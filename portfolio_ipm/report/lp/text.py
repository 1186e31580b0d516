"""The optimum of a linear program, for the terminal."""

from portfolio_ipm.models.analysis.export_names import RULE, WEIGHT
from portfolio_ipm.report.document import Block, Document, Heading, Tabular, small_print
from portfolio_ipm.report.lp import record as lp_record
from portfolio_ipm.report.shared import figures
from portfolio_ipm.solver.frontends.lp_solution import Answer, LpOptimum
from portfolio_ipm.text import count

# Longer tables are cut down to the entries that are not zero, and then to this many: the
# weights and rules of an exported portfolio model first, and otherwise the largest.
SHOWN = 20


def document(answer: Answer, best: LpOptimum, title: str) -> Document:
    lp = answer.lp
    size = ", ".join(
        map(count, (lp.c.size, lp.A.shape[0], lp.A.nnz), ("variable", "row", "nonzero"))
    )
    error, method = best.certificate.worst, answer.method
    blocks: list[Block] = [
        f"{title}: {size}.",
        answer.verdict,
        *_table("Variables", lp_record.variables(lp, best), by="value"),
        *_table("Rows", lp_record.rows(lp, best), by="marginal"),
        None,
        small_print(figures.certificate_line(error, method, answer.iterations, answer.seconds), 0),
    ]
    return Document(blocks, f"{'Maximum' if lp.maximise else 'Minimum'}: {best.objective:.10g}")


def _table(heading: str, entries: list[lp_record.Entry], by: str) -> list[Block]:
    if not entries:
        return []
    key, shown = lp_record.FIELDS.index(by), entries
    if len(entries) > SHOWN:
        shown = [each for each in entries if each[key]]
        shown.sort(
            key=lambda each: (not each[0].startswith((WEIGHT, RULE)), -abs(float(each[key] or 0)))
        )
    more, zeros = max(len(shown) - SHOWN, 0), len(entries) - len(shown)
    cells = [
        (name, f"{value:.8g}", f"{marginal:.6g}", at or "?")
        for name, value, marginal, at in shown[:SHOWN]
    ]
    blocks: list[Block] = [Heading(heading)]
    if cells:
        blocks.append(Tabular(("", "Value", "Marginal", "At"), cells))
    left_out = [f"{n:,} {words}" for n, words in ((more, "more"), (zeros, f"whose {by} is 0")) if n]
    if left_out:
        blocks.append(small_print(f"Not shown: {', and '.join(left_out)}. --format csv has all."))
    return blocks
