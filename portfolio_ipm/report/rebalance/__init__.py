"""The orders of a rebalancing run."""
