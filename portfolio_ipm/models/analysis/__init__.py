"""What can be read from an optimum: prices, reduced costs, ties, and simplex's vertex beside it."""
