"""Walk-forward tests: optimise on a window, hold, drift, trade, and go on."""
