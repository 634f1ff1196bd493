"""Recognising what a service modelled or saw from a satellite, so that it never passes as a measurement."""
