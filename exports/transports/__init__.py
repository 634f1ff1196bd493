"""One module for each protocol. Its `connect(link)` is a context that gives a function to put a file."""
