"""The papers' methods, by family. `catalogue` lists them, and loads one when it is chosen."""
