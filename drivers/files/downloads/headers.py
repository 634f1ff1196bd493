"""Reads the position, the time zone and the units from the lines above a download's table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

_NUMBER = r"([-+]?\d{1,6}(?:\.\d+)?)"
_LINES = 300


@dataclass(frozen=True)
class Facts:
    position: tuple[float, float] | None = None  # latitude and longitude
    offset_s: int | None = None  # of its times, or of its days, from UTC


def says(head: Sequence[str], pattern: str) -> bool:
    return any(re.search(pattern, line[:1000], re.IGNORECASE) for line in head[:_LINES])


def position_in_prose(head: Sequence[str]) -> tuple[float, float] | None:
    """Find a position such as `Latitude 17.39   Longitude 78.49`, on one line or on two."""
    text = "\n".join(line[:300] for line in head[:_LINES])
    north, east = (
        re.search(rf"{word}(?: \([^()\n]*\))?:? +{_NUMBER}", text, re.IGNORECASE)
        for word in ("latitude", "longitude")
    )
    return _on_earth(float(north[1]), float(east[1])) if north and east else None


def site_table(head: Sequence[str], offset_name: str, offset_unit_s: int) -> Facts:
    """Read a line of names, and the line of values below it."""
    for names, values in pairwise(line for line in head[:_LINES] if line.strip(" \t,;")):
        if offset_name in names and (delimiter := re.search(r"[,;\t]", names)):
            pairs = zip(names.split(delimiter[0]), values.split(delimiter[0]), strict=False)
            cells = {name.strip('" ').lower(): value.strip('" ').replace(",", ".") for name, value in pairs}
            north, east, offset = (
                float(cells[name]) if re.fullmatch(_NUMBER, cells.get(name, "")) else None
                for name in ("latitude", "longitude", offset_name.lower())
            )
            position = None if north is None or east is None else _on_earth(north, east)
            is_zone = offset is not None and abs(offset * offset_unit_s) <= 14 * 3600
            return Facts(position, round((offset or 0) * offset_unit_s) if is_zone else None)
    return Facts()


def unit_in_legend(name: str, head: Sequence[str]) -> str | None:
    """Find the unit in a line such as `T2M MERRA-2 Temperature at 2 Meters (C)`."""
    entry = re.compile(rf'[#\s"]*{re.escape(name)} +\w.*\(([^()]+)\)[\s,;"]*')
    return next((found[1] for line in head[:_LINES] if (found := entry.fullmatch(line[:300]))), None)


def _on_earth(north: float, east: float) -> tuple[float, float] | None:
    return (north, (east + 180) % 360 - 180) if abs(north) <= 90 and abs(east) <= 360 else None
