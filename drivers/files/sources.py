"""The sources that give files and have no device."""

from heliolog.config.sources import Source

FILE_SOURCES: dict[str, type[Source]] = {}
