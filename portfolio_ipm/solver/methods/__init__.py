"""The papers' methods. `catalogue` lists them; each has a module of its own."""
