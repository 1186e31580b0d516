"""An error in place of a result."""
