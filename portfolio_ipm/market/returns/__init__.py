"""From quotes to returns: their kind, their gaps, and what looks wrong in them."""
