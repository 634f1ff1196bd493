"""Brings the values of the [[reference]] tables: from services, other stations and files."""
