"""The experiments of the source papers, rerun with their generators: `python -m scripts.papers`."""
