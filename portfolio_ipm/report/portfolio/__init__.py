"""One portfolio, and the parts that `compare` and `frontier` repeat for each of theirs."""
