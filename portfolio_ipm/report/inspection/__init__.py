"""How data was read, and what looks wrong in it."""
