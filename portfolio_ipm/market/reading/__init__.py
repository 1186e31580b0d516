"""The steps from a file's text or sheets to its quotes: find the table, parse, see the layout."""
