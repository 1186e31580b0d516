"""The rules: `rules` says what one is, and each other module makes those of one option or two."""
