"""The answer to a linear program."""
