"""The [page] table."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Page:
    enabled: bool = False
