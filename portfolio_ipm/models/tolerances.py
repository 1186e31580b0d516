"""Every tolerance on portfolios and accounts. The engine's own are in solver/core/tolerances.py."""

# A weight, or a miss of the budget, below this is rounding error.
ZERO_WEIGHT = 1e-12
# A risk, a price or a gain below this many of its natural size is none: a tenth of what the
# certificate allows.
ZERO_RISK = 1e-10
# The share of itself by which a limit may be passed, where it is far smaller than its unit.
SMALL_LIMIT = 1e-6
# A limit below this many of its unit is zero, as far as rounding can tell.
ZERO_LIMIT = 1e-12
# A multiplier below this is rounding error, and nothing may be divided by it.
ZERO_PRICE = 1e-12
# A quadratic cap binds within this share of its limit.
TIGHT = 1e-6
# Returns closer than this, in units of a typical expected return, are one point of the frontier.
SAME_RETURN = 1e-8
# Weights closer than this are the same: simplex's tolerances, or another machine's linear algebra,
# explain the difference.
SAME_WEIGHT = 1e-6
# Simplex meets its rows to 1e-7, so its objective agrees with ours if it is relatively this near.
SAME_OBJECTIVE = 1e-7
# Less than this share of the wealth at the last rebalance is the rounding error of a total loss.
RUIN = 1e-12
# After orders, a rule counts as broken past this share of its limit; fractional shares come closer.
RULE_SLACK = 1e-4
# A count of lots this near a whole number is that number, whatever the weights' noise.
LOT_NOISE = 1e-6
# An improvement below this much money is no reason to trade.
NEGLIGIBLE = 1e-4
