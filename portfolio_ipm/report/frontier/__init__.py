"""An efficient frontier."""
