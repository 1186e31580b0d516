"""What the columns and rows of a holdings file mean, as brokers write them."""
