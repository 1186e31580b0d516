"""What the reports of all results write alike."""
