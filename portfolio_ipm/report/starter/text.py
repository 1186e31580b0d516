"""How `init` read a broker's export, for the terminal."""

from portfolio_ipm.report.document import Block, Document, Heading, Paragraph, Tabular
from portfolio_ipm.report.rebalance.text import money, share_count
from portfolio_ipm.workflows.rebalance.starter import Starter


def document(starter: Starter) -> Document:
    if (held := starter.held) is None:
        return Document([])
    amount = share_count if held.in_shares else money
    rows = [[name, amount(each)] for name, each in held.amounts.items()]
    cash = f"cash ({held.cash_currency})" if held.cash_currency else "cash"
    blocks: list[Block] = [
        *(Paragraph(f"{label}: {fact}") for label, fact in held.how.items()),
        Heading("The account"),
        Tabular(
            ("Asset", "Shares" if held.in_shares else "Value"), [*rows, [cash, money(held.cash)]]
        ),
        None,
    ]
    return Document(blocks, f"How {starter.holdings.name} was read")


def next_step(starter: Starter) -> str:
    """Unwrapped, so that a line to paste stays whole. The command follows it."""
    if starter.to_do:
        needs = "\n\n".join(starter.to_do)
        return f"Wrote {starter.plan}. It needs more before it can run.\n\n{needs}\n\nThen run:"
    if starter.held is None:
        return f"Wrote {starter.plan} and {starter.holdings}. Try them on the sample's prices:"
    prices = "Yahoo's prices of your holdings" if starter.tickers else "the sample's prices"
    return f"Wrote {starter.plan}. Check its model and mandate, and try it on {prices}:"
