"""Weighs the references against the pyranometer, and blends them into one series."""
