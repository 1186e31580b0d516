"""The sparse back end, for any linear program."""
