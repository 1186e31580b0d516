"""Strategies tested out of sample."""
