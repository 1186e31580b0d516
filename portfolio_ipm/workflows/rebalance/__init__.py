"""From a plan file and holdings to an order list and its record."""
