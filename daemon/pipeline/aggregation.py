"""Stage 1 of the update: aggregates the readings of each changed day into hours and a day."""

import sqlite3
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from typing import Any

from heliolog.config.settings import Settings
from heliolog.config.times import DAY_S, day_start, local_date
from heliolog.daemon.history import nominal_sensitivities
from heliolog.daemon.pipeline import keys
from heliolog.daemon.pipeline.inputs import sensitivity_changes, stored_sources
from heliolog.estimation.readings.aggregation import aggregate, reading_margin_s
from heliolog.estimation.readings.sensitivities import rescaled
from heliolog.estimation.types import AssumedSensitivity
from heliolog.storage import changes, logged, readings
from heliolog.storage.database import transaction
from heliolog.storage.sensitivities import load_assumed

# These two limit memory use, for a record of any length and interval.
_MAX_DAYS_AT_ONCE = 32
_MAX_READINGS_AT_ONCE = 400_000


def aggregate_stale_days(db: sqlite3.Connection, settings: Settings) -> None:
    """Aggregate the days that have new readings, and those that a change of the settings affects."""
    _mark_stale_days(db, settings)
    changed, sources = changes.pending(db), stored_sources(db, settings)
    for first, last in _consecutive_spans(_local_dates(changed, settings)):
        _aggregate_days(db, sources, settings, first, last)
    if changed:
        with transaction(db):
            changes.clear(db, changed)


def _mark_stale_days(db: sqlite3.Connection, settings: Settings) -> None:
    old, new = keys.load(db, keys.AGGREGATED), keys.aggregation_key(db, settings)
    if old == new:
        return
    with transaction(db):
        # The readings of a new source are marked already, so only a change of name or order counts.
        if (
            old is None
            or old["all"] != new["all"]
            or [x for x in new["sources"] if x in old["sources"]] != old["sources"]
        ):
            changes.mark_all_readings(db)
        else:
            for _, start, end in _differing(old["corrections"], new["corrections"]):
                changes.mark_all_readings(db, start // DAY_S - 1, end // DAY_S + 1)
        keys.save(db, keys.AGGREGATED, new)


def _differing(old: list[Any], new: list[Any]) -> list[Any]:
    """Return the corrections that were added or removed, or all of them if their order has changed."""
    is_reordered = [one for one in old if one in new] != [one for one in new if one in old]
    return [one for one in old + new if is_reordered or one not in old or one not in new]


def _local_dates(utc_days: Iterable[int], settings: Settings) -> list[date]:
    """Return the station's local dates that a change on these UTC days can affect."""
    ordinals: set[int] = set()
    margin_s, offset_s = reading_margin_s(settings.correction), settings.station.offset_s
    for day in utc_days:
        first = local_date(day * DAY_S - margin_s, offset_s)
        last = local_date((day + 1) * DAY_S + margin_s, offset_s)
        ordinals.update(range(first.toordinal(), last.toordinal() + 1))
    return [date.fromordinal(ordinal) for ordinal in sorted(ordinals)]


def _consecutive_spans(dates: Sequence[date]) -> Iterator[tuple[date, date]]:
    start = 0
    for index, day in enumerate(dates):
        following = dates[index + 1 : index + 2]
        if following != [day + timedelta(days=1)] or index - start + 1 == _MAX_DAYS_AT_ONCE:
            yield dates[start], day
            start = index + 1


def _aggregate_days(
    db: sqlite3.Connection, sources: Mapping[int, str], settings: Settings, first: date, last: date
) -> None:
    offset_s, margin_s = settings.station.offset_s, reading_margin_s(settings.correction)
    start, end = day_start(first, offset_s) - margin_s, day_start(last, offset_s) + DAY_S + margin_s
    if first < last and readings.count_readings(db, sources, start, end) > _MAX_READINGS_AT_ONCE:
        middle = first + timedelta(days=(last - first).days // 2)
        _aggregate_days(db, sources, settings, first, middle)
        _aggregate_days(db, sources, settings, middle + timedelta(days=1), last)
        return
    assumed = [AssumedSensitivity(sources[one[0]], *one[1:]) for one in load_assumed(db) if one[0] in sources]
    loaded = [
        rescaled(one, settings, assumed, nominal_sensitivities(settings, one.source))
        for one in readings.load_readings(db, sources, start, end)
    ]
    days, hours = (
        aggregate(loaded, settings, first, last, sensitivity_changes(db, settings)) if loaded else ([], [])
    )
    with transaction(db):
        logged.replace_logged(db, first, last, offset_s, days, hours)
