"""Hourly radiation learned from a station's own weather curves. Start reading at `estimator`."""
