"""Units and rules for Linux, as files that an installed package can print."""
