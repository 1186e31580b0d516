"""A document as terminal text or as HTML."""
