"""Results as self-contained pages. `page` and `chart` are the kit; each other module is a page."""
