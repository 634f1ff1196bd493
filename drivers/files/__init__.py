"""Reading files as loggers, agencies and people write them."""
