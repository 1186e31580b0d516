"""Results rendered as terminal text, JSON, CSV or HTML."""
