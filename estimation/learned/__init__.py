"""Estimators that train themselves on a station's own good days. docs/accuracy.md has the method."""
