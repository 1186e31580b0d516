"""Any linear program: as stated, read from a file or from scipy's arguments, scaled and solved."""
