"""Code that the weather files for crop models share: daily columns, and notes on unmeasured days."""

import logging
import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from itertools import groupby
from statistics import fmean

from heliolog.config.errors import HeliologError, counted, listed
from heliolog.estimation.summaries.periods import summarise
from heliolog.estimation.types import method_parts
from heliolog.exports.credits import credit_lines
from heliolog.exports.extract import Extract, quality, station_label
from heliolog.exports.instruments import as_text

log = logging.getLogger(__name__)

Columns = Mapping[str, Sequence[float | None]]

_MAX_RANGES_IN_A_MESSAGE = 20


def columns(extract: Extract, *names: str) -> dict[str, Sequence[float | None]]:
    return {name: [getattr(day, name) for day in extract.days] for name in names}


def check_whole(extract: Extract, values: Columns, missing_code: str | None) -> None:
    """Warn about the days that lack a value, or raise an error if there is no code for missing values."""
    lacking = [
        f"{name} on {counted(len(dates), 'day')} ({_date_ranges(dates, _MAX_RANGES_IN_A_MESSAGE)})"
        for name, dates in _gaps(extract, values)
    ]
    if not lacking:
        return
    problem = f"{extract.layout.format} needs values that the record lacks: {'; '.join(lacking)}."
    if missing_code is None:
        raise HeliologError(
            f"{problem} Import them, choose other dates, or set missing_code to the reader's code for a gap."
        )
    log.warning("%s They are written as %s.", problem, missing_code)


def remarks(extract: Extract, values: Columns, mark: str) -> str:
    """Return comment lines with the instruments, the estimated, suspect and missing days, and credits."""
    lines = [f"Sensor for {as_text(one)}." for one in extract.instruments]
    for word in ("estimated", "suspect"):
        if dates := [day.date for day in extract.days if quality(day) == word]:
            lines.append(f"Radiation is {word} on {_date_ranges(dates)}.")
    lines += [f"No {name} on {_date_ranges(dates)}." for name, dates in _gaps(extract, values)]
    lines += [*_reference_lines(extract), *credit_lines(extract.credits)]
    # Crop models may not read other characters than ASCII.
    lines = [line.encode("ascii", "replace").decode() for line in lines]
    return "".join(
        f"{mark} {part}\n" for line in lines for part in textwrap.wrap(line, 76, break_on_hyphens=False)
    )


def _reference_lines(extract: Extract) -> Iterator[str]:
    dates: dict[tuple[str, ...], list[date]] = {}
    for day in extract.days:
        if names := method_parts(day.method)[1]:
            dates.setdefault(names, []).append(day.date)
    for names, made in dates.items():
        which = f"reference{'s' * (len(names) > 1)} {listed(names)}"
        yield f"The estimates use the {which} on {_date_ranges(made)}."


def cell(value: float | None, decimals: int, missing_code: str | None) -> str:
    return str(missing_code) if value is None else f"{round(value, decimals) + 0.0:.{decimals}f}"


def day_of_year(day: date) -> int:
    return day.timetuple().tm_yday


def short_code(extract: Extract) -> str:
    """Return a code for the station, of up to four capital letters or digits."""
    site, layout = extract.site, extract.layout
    if site.wigos_id and not layout.station_id:
        return site.wigos_id.rpartition("-")[2].upper()[-4:]
    return re.sub(r"[^A-Z0-9]", "", station_label(site, layout).upper())[:4]


def temperature_climate(extract: Extract) -> tuple[float, float] | None:
    """Return the annual mean temperature and the range of the monthly means, in C.

    Returns None unless the record has temperatures for all twelve calendar months.
    """
    means: dict[int, list[float]] = {}
    for month in summarise(extract.record(), "month", {}):
        if month.tmax_c is not None and month.tmin_c is not None:
            means.setdefault(month.date.month, []).append((month.tmax_c + month.tmin_c) / 2)
    normals = [fmean(values) for values in means.values()]
    return (fmean(normals), max(normals) - min(normals)) if len(normals) == 12 else None


def _gaps(extract: Extract, values: Columns) -> Iterator[tuple[str, list[date]]]:
    for name, column in values.items():
        if dates := [day.date for day, value in zip(extract.days, column, strict=True) if value is None]:
            yield name, dates


def _date_ranges(dates: Iterable[date], most: int | None = None) -> str:
    runs = []
    for _, group in groupby(enumerate(dates), lambda pair: pair[1].toordinal() - pair[0]):
        first, *rest = (day for _, day in group)
        runs.append(f"{first} to {rest[-1]}" if rest else str(first))
    more = f" and {len(runs) - most} more periods" if most and len(runs) > most else ""
    return ", ".join(runs[:most]) + more
