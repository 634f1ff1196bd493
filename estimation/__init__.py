"""Sun, aggregation, models and filling, with no I/O and no clock. Private."""
