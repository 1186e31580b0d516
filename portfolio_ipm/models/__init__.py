"""Risk models, the mandate, and the portfolio that they give."""
