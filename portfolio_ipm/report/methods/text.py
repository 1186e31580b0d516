"""A comparison of methods for the terminal."""

from collections import defaultdict

from portfolio_ipm.report.document import Block, Document, Heading, Tabular, small_print
from portfolio_ipm.report.shared import figures
from portfolio_ipm.solver.core.solution import Status
from portfolio_ipm.solver.frontends.comparison import NOT_APPLICABLE
from portfolio_ipm.solver.methods.catalogue import SIMPLEX
from portfolio_ipm.text import listing
from portfolio_ipm.workflows.methods import MethodComparison, MethodResult, MethodsByModel

HEADER = ("Method", "Status", "Objective", "Steps", "Time", "Error", "Off centre")
SHORT_STATUS = {Status.FAILED.value: "no proof"}
KEY = (
    "Steps, time and error (the worst of the primal residual, the dual residual and the gap) are "
    "those of the certified answer. Off centre is the largest difference, in any {what}, between "
    "the centre and the point where the method's own iteration ends."
)


def document(found: MethodComparison | MethodsByModel) -> Document:
    if isinstance(found, MethodComparison):
        return Document([*methods_blocks(found), None, small_print(KEY.format(what="variable"))])
    blocks = [block for each in found.comparisons.values() for block in methods_blocks(each)]
    blocks += [None, small_print(KEY.format(what="weight"))]
    return Document(blocks, subtitle=figures.data_line(found.panel, found.market))


def methods_blocks(comparison: MethodComparison) -> list[Block]:
    ran = [each for each in comparison.results if each.attempt.status != NOT_APPLICABLE]
    left_out = defaultdict(list)
    for each in comparison.results:
        if each.attempt.reason:
            left_out[each.attempt.reason].append(each.attempt.method)
    blocks: list[Block] = [Heading(comparison.title), methods_verdict(comparison), None]
    if ran:
        blocks.append(Tabular(HEADER, [_row(each) for each in ran], fold=True))
    if unproved := [
        each.attempt.method for each in ran if each.attempt.status == Status.FAILED.value
    ]:
        blocks.append(small_print(_no_proof(unproved, comparison.status)))
    for reason, names in left_out.items():
        blocks.append(small_print(f"Not run: {listing(names, most=len(names))} ({reason})."))
    return blocks


def methods_verdict(comparison: MethodComparison) -> str:
    reference = comparison.reference
    if comparison.status is Status.FAILED:
        return "No method could certify a result."
    if comparison.status is not Status.OPTIMAL:
        return f"The problem is {comparison.status.value}, as a checked certificate proves."
    if reference.dimension is None:
        return "Whether the optimum is unique could not be proved, so no centre is known."
    if not reference.dimension:
        return "The optimum is unique, so every method that converges ends at it."
    face = f"The optimum is not unique: the optima form a face of dimension {reference.dimension}"
    if reference.unbounded_face:
        return f"{face}, which is unbounded and has no centre."
    return f"{face}." if reference.centred else f"{face}, whose centre was not reached."


def _no_proof(names: list[str], status: Status) -> str:
    said = f"No proof: {listing(names, most=len(names))} ended without a certificate."
    if SIMPLEX in names and status in (Status.INFEASIBLE, Status.UNBOUNDED):
        said += (
            f" That is no disagreement: when simplex finds a problem {status.value}, scipy reports "
            "it but returns no ray that could be checked."
        )
    return said


def _row(result: MethodResult) -> list[str]:
    tried = result.attempt
    return [
        tried.method,
        SHORT_STATUS.get(tried.status, tried.status.replace("_", " ")),
        "" if result.objective is None else f"{result.objective:z.8g}",
        "" if tried.iterations is None else f"{tried.iterations:,}",
        figures.seconds(tried.seconds or 0.0),
        "" if tried.certificate is None else _small(tried.certificate.worst, 0),
        "" if result.distance is None else _small(result.distance, 1),
    ]


def _small(value: float, decimals: int) -> str:
    return f"{value:.{decimals}e}" if value else "0"
