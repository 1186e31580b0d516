"""The central path of a linear program."""
