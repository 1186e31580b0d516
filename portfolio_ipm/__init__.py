"""Certified portfolio optimisation on an interior-point engine."""
