"""Parsing each command's arguments. The work itself is in the modules above."""
