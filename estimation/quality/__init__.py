"""Noticing a lying sensor: in single readings, in days, and over periods. docs/quality.md lists the flags."""
