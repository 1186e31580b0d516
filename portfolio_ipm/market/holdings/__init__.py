"""Files of what an account holds."""
