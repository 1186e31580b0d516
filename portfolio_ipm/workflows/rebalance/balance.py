"""A plan's inputs as positions and money, before orders and after they are filled."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from portfolio_ipm.errors import InputError
from portfolio_ipm.models.options import EVERY_ASSET
from portfolio_ipm.workflows.rebalance.inputs import Inputs
from portfolio_ipm.workflows.rebalance.positions import Position, exact
from portfolio_ipm.workflows.rebalance.rounding import ZERO, Costs

# A value in a holdings file is rounded to the cent, so it misses its whole lots by up to this.
CENT = Fraction(1, 100)
NO_FLOWS = {"deposit": 0.0, "withdrawal": 0.0}

# Shares to buy, negative to sell, by asset.
Shares = Mapping[str, Fraction]


@dataclass(frozen=True)
class Balance:
    """The `positions` have no targets yet. `cash` is after the deposit and the withdrawal, and
    `money` is all that is there to invest: the account less its `reserve`."""

    inputs: Inputs
    positions: dict[str, Position]
    cash: Fraction
    reserve: Fraction
    money: Fraction

    @property
    def costs(self) -> Costs:
        return Costs(exact(self.inputs.trading.cost), exact(self.inputs.trading.fixed_cost))

    @property
    def weights(self) -> dict[str, float]:
        return {name: float(each.value / self.money) for name, each in self.positions.items()}

    def values(self, orders: Shares) -> dict[str, Fraction]:
        return {name: each * self.positions[name].price for name, each in orders.items() if each}

    def cash_after(self, orders: Shares) -> Fraction:
        return self.cash - sum(map(self.costs.outlay, self.values(orders).values()))

    def filled(self, orders: Shares) -> Inputs:
        """What a second run would read from holdings-after.csv, on the same prices."""
        inputs = self.inputs
        amounts = {
            name: float(shares) * (1 if inputs.in_shares else inputs.prices[name])
            for name, each in self.positions.items()
            if (shares := each.shares + orders[name])
        }
        trading, cash = inputs.trading.model_copy(update=NO_FLOWS), float(self.cash_after(orders))
        return inputs.model_copy(update={"holdings": amounts, "cash": cash, "trading": trading})


def balance_of(inputs: Inputs) -> Balance:
    trading, positions = inputs.trading, {name: _position(name, inputs) for name in inputs.prices}
    cash = exact(inputs.cash) + exact(trading.deposit) - exact(trading.withdrawal)
    value = cash + sum(each.value for each in positions.values())
    reserve = exact(trading.reserve) * (max(value, ZERO) if trading.reserve < 1 else 1)
    if value <= reserve:
        raise InputError(
            f"There is nothing to invest: the holdings and cash are worth "
            f"{float(value + exact(trading.withdrawal)):,.2f}, the withdrawal is "
            f"{trading.withdrawal:,.2f} and the reserve {float(reserve):,.2f}. "
            "Check these and the holdings file."
        )
    return Balance(inputs, positions, cash, reserve, value - reserve)


def _position(name: str, inputs: Inputs) -> Position:
    lots = inputs.trading.lot
    price, lot = exact(inputs.prices[name]), exact(lots.get(name, lots.get(EVERY_ASSET, 1.0)))
    shares = exact(inputs.holdings.get(name, 0.0))
    if not inputs.in_shares:
        whole = round(shares / price / lot) * lot
        shares = whole if abs(whole * price - shares) <= CENT else shares / price
    frozen = name in inputs.trading.frozen
    return Position(price, shares, ZERO, lot, not inputs.in_shares, frozen=frozen)
