"""From a table to its quotes: which columns say when, which asset, and what value."""
