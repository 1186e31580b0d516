"""From any file to the rows of its tables, and what a cell holds."""
