"""Pages for people: the report, the comparison of stations and the live page."""
