"""Files and Yahoo in, one clean table of returns out."""
