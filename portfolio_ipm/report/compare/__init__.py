"""Interior point beside simplex, and the dial."""
