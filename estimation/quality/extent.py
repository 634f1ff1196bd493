"""Where the record begins and ends. Every gap within it is filled, so one wrong date must not stretch it."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import pairwise

from heliolog.config.errors import counted, listed
from heliolog.config.site import Site
from heliolog.estimation.types import Finding, Observation

# A longer time without values separates two groups of days.
_GAP_DAYS = 60
# A group with no more days than this is too small to be trusted by itself. Its neighbour must have at least
# this many times as much.
_FEW_DAYS, _OUTWEIGHED = 7, 2
# Across a gap of years, a wrong clock is likelier than a real silence, and a month of days is still few.
_LONG_GAP_DAYS, _FEW_DAYS_AFTER_YEARS = 5 * 365, 31
_MONTHS = 12
# A logger that has lost its clock starts from New Year of one of these, and may run on until the next visit.
_RESET_YEARS, _LONGEST_RESET_DAYS = (1900, 1970, 1980, 1990, 2000, 2001), 300
_RESET_LEEWAY = timedelta(days=7)  # GPS counts from 6 January 1980, and a time zone moves the date too
# A logger that has come back after a silence is trusted once it has recorded so many hours.
RESUMED_H = 12


@dataclass(frozen=True)
class Extent:
    span: tuple[date, date] | None  # the first and the last day. None if the record is empty
    findings: tuple[Finding, ...] = ()  # about the values that were left out


@dataclass(frozen=True)
class _Group:
    rows: Sequence[Observation]  # by date
    row_days: int  # how many days one row stands for

    @property
    def first(self) -> date:
        return self.rows[0].date

    @property
    def last(self) -> date:
        return self.rows[-1].date

    @property
    def days(self) -> int:
        return self.row_days * len({one.date for one in self.rows})

    @property
    def logged_h(self) -> int:
        return sum(one.recorded_h for one in self.rows if not one.by_the_day)

    @property
    def hours(self) -> int:
        return sum(one.recorded_h for one in self.rows)

    @property
    def is_clock_reset(self) -> bool:
        starts = any(abs(self.first - date(year, 1, 1)) <= _RESET_LEEWAY for year in _RESET_YEARS)
        return starts and self.logged_h > 0 and (self.last - self.first).days <= _LONGEST_RESET_DAYS


def extent_of(values: Iterable[Observation], site: Site, today: date, *, monthly: bool = False) -> Extent:
    """Find the record's extent from the logged days and the daily values, or from the monthly values."""
    first, last = site.first_date or date.min, site.last_date or date.max
    first = first.replace(day=1) if monthly else first
    rows = sorted((one for one in values if one.recorded_h and first <= one.date <= last), key=_date)
    future = [one for one in rows if one.date > today]
    groups = _groups(rows[: len(rows) - len(future)], 30 if monthly else 1)
    early, late = [], []
    while len(groups) > 1:
        if not site.first_date and _is_stray(groups[0], groups[1:], is_latest=False):
            early.append(groups.pop(0))
        elif not site.last_date and _is_stray(groups[-1], groups[:-1], is_latest=True):
            late.append(groups.pop())
        else:
            break
    unit = "month" if monthly else "day"
    findings = [
        *(_stray_finding(group, unit, "first_date", group.first) for group in early),
        # The first readings after a silence are no news: they are taken in as soon as there are enough.
        *(
            _stray_finding(one, unit, "last_date", one.last)
            for one in late
            if one.first < today or not one.logged_h
        ),
        *([_future_finding(future, unit, today)] if future else []),
    ]
    return Extent((groups[0].first, groups[-1].last) if groups else None, tuple(findings))


def with_references(extent: Extent, dates: Iterable[date], site: Site, *, is_logging: bool) -> Extent:
    """Return the extent with the days that only the fetched references have, where those are wanted.

    A service has decades of values. They lengthen a record only to a date that the settings name, through an
    outage that has not ended, or at a place that has no values and expects none.
    """
    dates = [day for day in dates if (site.first_date or date.min) <= day <= (site.last_date or date.max)]
    if not dates or (extent.span is None and is_logging and not site.first_date):
        return extent
    first, last = extent.span or (min(dates), max(dates))
    first = min(first, *dates) if site.first_date else first
    last = max(last, *dates) if site.last_date or is_logging else last
    return replace(extent, span=(first, last))


def _date(row: Observation) -> date:
    return row.date


def _groups(rows: Sequence[Observation], row_days: int) -> list[_Group]:
    gaps = (n for n in range(1, len(rows)) if (rows[n].date - rows[n - 1].date).days > _GAP_DAYS + row_days)
    return [_Group(rows[start:stop], row_days) for start, stop in pairwise([0, *gaps, len(rows)]) if rows]


def _is_stray(group: _Group, others: Sequence[_Group], *, is_latest: bool) -> bool:
    """Return whether the first or the last group is more likely misdated than real."""
    if is_latest and group.logged_h >= RESUMED_H:
        return False
    # Several small groups may lie near each other, so the distance is taken to the largest one.
    main = max(reversed(others), key=lambda one: one.hours)
    nearest = next((one for one in others[:: -1 if is_latest else 1] if one.days > _FEW_DAYS), main)
    gap_days = max((nearest.first - group.last).days, (group.first - nearest.last).days)
    if gap_days > _LONG_GAP_DAYS:
        # The latest values are the likeliest to be wanted, so a month of them yields only to a year.
        weight = _MONTHS if is_latest and group.days > _FEW_DAYS else 1
        is_outweighed = weight * group.hours <= main.hours or (
            not is_latest and others[-1].logged_h >= RESUMED_H
        )
        return (group.days <= _FEW_DAYS_AFTER_YEARS and is_outweighed) or (
            group.is_clock_reset and not is_latest
        )
    return group.days <= _FEW_DAYS and _OUTWEIGHED * group.hours <= main.hours


def _described(rows: Sequence[Observation], unit: str) -> str:
    first, last = (str(one.date)[: 7 if unit == "month" else None] for one in (rows[0], rows[-1]))
    dates = (
        first if first == last else f"{counted(len({one.date for one in rows}), unit)} from {first} to {last}"
    )
    names = Counter(name for one in rows for name in (one.source, *one.weather_sources.split("\n")) if name)
    return f"The values of {dates}" + f", from {listed([repr(name) for name in names])}," * bool(names)


def _stray_finding(group: _Group, unit: str, key: str, bound: date) -> Finding:
    later = ", or a later date if more values will follow," * (key == "last_date")
    message = (
        f"{_described(group.rows, unit)} are far from all others, so they are set aside and are not in the "
        f"record. If their dates are right, write {key} = {bound}{later} under [station], "
        f"or give --{key.replace('_', '-')} with a file. If they come from a wrong clock or a typing "
        "mistake, exclude them."
    )
    fix = f"[[correction]]\nfrom = {group.first}\nto = {group.last}\nexclude = true"
    return Finding("stray", group.first, group.last, True, message, fix)


def _future_finding(rows: Sequence[Observation], unit: str, today: date) -> Finding:
    message = (
        f"{_described(rows, unit)} lie after today, {today}, so they are set aside and are not in the "
        "record. Check their year, the logger's clock and this computer's clock. If their dates are wrong, "
        "undo their import: otherwise they will be used when those days come."
    )
    return Finding("future", rows[0].date, rows[-1].date, True, message)
