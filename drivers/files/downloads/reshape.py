"""Rewrites the downloads that are not tables of dates, so that the general reader can read them."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from heliolog.config.errors import quoted
from heliolog.drivers.core.text import BadFile, Unended

_LARGEST_JSON = 50_000_000  # it is held in memory
_MOST_MONTHLY_LINES = 5000
_MONTHS_ACROSS = re.compile(r"(?i)\bPARAMETER\b.*\bYEAR\b.*\bJAN\W+FEB\b")
_POWER_TIMES = {6: "YEAR,MO", 8: "YEAR,MO,DY", 10: "YEAR,MO,DY,HR"}
_NOT_A_REPLY = "of JSON files, only the replies of NASA POWER and Open-Meteo for one place can be read."
_SITE = ("latitude", "longitude", "elevation", "utc_offset_seconds", "timezone")


def is_json(path: Path) -> bool:
    with path.open("rb") as file:
        return bool(re.match(rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"', file.read(200)))


def lines_of_json(path: Path) -> list[str]:
    """Return a service's JSON reply as the lines of its CSV download."""
    if path.stat().st_size > _LARGEST_JSON:
        raise BadFile(f"a JSON file may have at most {_LARGEST_JSON // 10**6} MB. Download it as CSV.")
    try:
        reply = json.loads(path.read_bytes().decode("utf-8-sig", "replace"))
    except (ValueError, RecursionError):
        raise BadFile("this JSON file is cut off or damaged. Download it again.") from None
    try:
        if "utc_offset_seconds" in reply:
            return list(_open_meteo(reply))
        if "properties" in reply or "features" in reply:
            return list(_power(reply))
        if said := reply.get("reason") or "; ".join(reply.get("messages", ())):
            raise BadFile(f"it holds no values, but the service's error: {quoted(str(said))}")
    except (LookupError, TypeError, ValueError, AttributeError):
        pass
    raise BadFile(_NOT_A_REPLY)


def _open_meteo(reply: Mapping[str, Any]) -> Iterator[str]:
    parts = [part for part in ("daily", "hourly", "minutely_15") if part in reply]
    part = max(parts, key=lambda one: any(name.startswith("shortwave_radiation") for name in reply[one]))
    units, columns = reply[f"{part}_units"], reply[part]
    yield from (_line(_SITE), _line(map(reply.get, _SITE)), "")
    yield _line(name if name == "time" else f"{name} ({units[name]})" for name in columns)
    yield from map(_line, zip(*columns.values(), strict=True))


def _power(reply: Mapping[str, Any]) -> Iterator[str]:
    (feature,) = reply.get("features", [reply])  # the first version of the service made a list of one
    header, columns = reply.get("header", {}), feature["properties"]["parameter"]
    east, north = feature["geometry"]["coordinates"][:2]
    yield "NASA/POWER Native Resolution"
    yield _line([f"Dates (month/day/year): in {header.get('time_standard', 'LST')}"])
    yield f"Location: Latitude {north:f} Longitude {east:f}"
    for name, about in (reply.get("parameters") or reply.get("parameterInformation", {})).items():
        yield _line([f"{name} in ({about['units']})"])
    yield from _power_table(columns)


def _power_table(columns: Mapping[str, Mapping[str, object]]) -> Iterator[str]:
    """`columns` holds each parameter's values, under keys such as 202401, 20240131 or 2024013123."""
    times = sorted({time for values in columns.values() for time in values if time[4:] != "13"})  # a year
    if len(times[0]) == 6:  # a month's value of these is its extreme, and not the mean of its days
        columns = {name: values for name, values in columns.items() if not name.endswith(("_MAX", "_MIN"))}
    yield f"{_POWER_TIMES[len(times[0])]},{_line(columns)}"
    for time in times:
        yield _line([time[:4], *re.findall("..", time[4:]), *(one.get(time) for one in columns.values())])


def has_months_across(head: Sequence[str]) -> bool:
    return any(_MONTHS_ACROSS.search(line[:200]) for line in head[:300])


def with_a_row_for_each_month(lines: Iterable[str]) -> list[str]:
    """Turn POWER's monthly table, which has a row for each parameter and year."""
    above: list[str] = []
    names: list[str] = []
    columns: dict[str, dict[str, str]] = {}
    for number, line in enumerate(lines, 1):
        if number > _MOST_MONTHLY_LINES:
            raise BadFile(f"a table with months across the top may have {_MOST_MONTHLY_LINES:,} lines.")
        cells = [cell.strip('" ') for cell in re.split(r"[;\t]" if re.search(r"[;\t]", line) else ",", line)]
        if _MONTHS_ACROSS.search(line[:200]):
            names = [cell.upper() for cell in cells]
        elif not names:
            above.append(line)
        elif sum(map(bool, cells)) > 1 or isinstance(line, Unended):
            _add_year(columns, dict(zip(names, cells, strict=False)), number)
    if not columns:
        raise BadFile("its table has no rows.")
    return [*above, *_power_table(columns)]


def _add_year(columns: dict[str, dict[str, str]], row: Mapping[str, str], number: int) -> None:
    names = list(row)
    months = names[names.index("JAN") :][:12] if {"PARAMETER", "JAN", "DEC"} <= set(names) else []
    if len(months) < 12 or not re.fullmatch(r"\d{4}", year := row.get("YEAR", "")):
        raise BadFile("the row does not have a parameter, a year and twelve months. Is it cut off?", number)
    values = columns.setdefault(row["PARAMETER"], {})
    if f"{year}01" in values:
        raise BadFile(f"{quoted(row['PARAMETER'])} of {year} comes twice. Download a single point.", number)
    values |= {f"{year}{n:02}": row[name].replace(",", ".") for n, name in enumerate(months, 1)}


def _line(cells: Iterable[object]) -> str:
    return ",".join("" if cell is None else re.sub(r'[,"\r\n]', " ", str(cell)) for cell in cells)
