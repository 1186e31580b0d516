"""The registered models, light enough for `--help` to import.

A line here gives the model in `risks/` of that name a command, and a place in every workflow.
"""

SUMMARIES = {
    "maximin": "The portfolio with the best worst period.",
    "mad": "The portfolio with the least mean absolute deviation.",
    "cvar": "The portfolio with the least mean loss in its worst periods.",
    "cdar": "The portfolio with the least mean of its deepest drawdowns.",
    "max-drawdown": "The portfolio whose deepest drawdown is least.",
    "variance": "The portfolio with the least variance (Markowitz).",
    "max-return": "The portfolio with the highest expected return that the rules allow.",
}
