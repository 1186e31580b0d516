"""Linear and quadratic programs. Knows nothing of finance, pandas or terminals."""
