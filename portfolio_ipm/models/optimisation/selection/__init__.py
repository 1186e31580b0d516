"""Choosing the assets, under limits on their number and their size."""
