"""The keys by which the update tells what is stale.

A stage stores a key with its output: a digest of the values that it read, the settings that it used, and its
version. The output is stale when that key differs from the present one. Raise a version when a change of the
code, or of a default, should reach the stations that exist.
"""

import json
import sqlite3
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

from heliolog.config.digest import digest
from heliolog.config.instruments import IRRADIANCE
from heliolog.config.settings import Settings
from heliolog.daemon import format_1
from heliolog.daemon.history import day_before, nominal_sensitivities
from heliolog.daemon.pipeline.inputs import expects_values, sensitivity_changes, stored_sources
from heliolog.estimation.quality.extent import RESUMED_H
from heliolog.storage import changes, progress
from heliolog.storage.database import get_state, set_state, transaction
from heliolog.storage.references import load_references

_AGGREGATION_VERSION = 3
_RECORD_VERSION = 5  # of the checks of days, the review, and filling. Settled estimates stay as they are

AGGREGATED, REVIEWED, FILLED, FILLED_TODAY = "aggregated", "reviewed", "filled", "filled today"
# The keys of what the settled estimates were made with. Format 1 had these two as well.
METHODS, CORRECTIONS = "settings", "corrected"
PLACE, WEIGHTS = "place", "weights"


def load(db: sqlite3.Connection, name: str) -> Any:
    return json.loads(get_state(db, name) or "null")


def save(db: sqlite3.Connection, name: str, key: object) -> None:
    set_state(db, name, json.dumps(key))


def clear(db: sqlite3.Connection) -> None:
    """Make everything stale, settled days too."""
    with transaction(db):
        for name in (AGGREGATED, REVIEWED, FILLED, METHODS):
            set_state(db, name, "")


def place_of(settings: Settings) -> list[float]:
    site = settings.station
    return [site.latitude, site.longitude, site.elevation, site.offset_s]


def aggregation_key(db: sqlite3.Connection, settings: Settings) -> dict[str, Any]:
    """Return the key of the logged days. The table `changes` says which readings are new.

    Its parts are kept apart, because a new source or correction makes only some of the days stale.
    """
    common = place_of(settings), settings.quality, _sensitivities(settings), sensitivity_changes(db, settings)
    spans = [one.span(settings.station.offset_s) for one in settings.correction]
    return {
        "all": digest((_AGGREGATION_VERSION, *common)),
        "sources": [list(pair) for pair in stored_sources(db, settings).items()],
        "corrections": [
            [digest(one), start - abs(one.shift_s), end + abs(one.shift_s)]
            for one, (start, end) in zip(settings.correction, spans, strict=True)
        ],
    }


def review_key(db: sqlite3.Connection, settings: Settings, days: object) -> str:
    """The weights are left out, because new weights are no reason to review settled days."""
    used = settings.station, settings.quality, settings.instrument, sensitivity_changes(db, settings)
    lags_s = {one.name: lag_s for one in settings.source if (lag_s := getattr(one, "spot_lag_s", 0))}
    return digest((_RECORD_VERSION, *used, lags_s, days))


def record_key(db: sqlite3.Connection, settings: Settings, today: date) -> str:
    """Return the key of the days that have ended. Today's readings count only if they extend the record."""
    _, recorded_h = progress.logged_day(db, today)
    has_resumed = (
        recorded_h >= RESUMED_H or progress.logged_day(db, today - timedelta(days=1))[1] >= RESUMED_H
    )
    values = progress.values_digest(db, today), list(stored_sources(db, settings).items())
    used = settings.correction, settings.model, settings.estimation, *_mornings(settings)
    fetched = [(name, progress.series_digest(one)) for name, one in load_references(db, settings).items()]
    fetched += [("logs", str(expects_values(settings)))] * bool(fetched)
    return review_key(db, settings, (today, recorded_h > 0, has_resumed, *values, *used, *fetched))


def methods_key(settings: Settings) -> str:
    """If this changes, every estimate is made again. New weights are no reason for that."""
    estimation = replace(settings.estimation, weights=None)
    return digest((place_of(settings), settings.model, estimation, settings.quality))


def corrections_key(settings: Settings) -> str:
    """If this changes, an estimate is made again after any change of the values that trained it."""
    order = [one.name for one in settings.source]
    return digest((settings.correction, _sensitivities(settings), order, *_mornings(settings)))


def has_same_methods(db: sqlite3.Connection, settings: Settings) -> bool:
    return get_state(db, METHODS) in (methods_key(settings), format_1.settings_digest(settings))


def has_same_corrections(db: sqlite3.Connection, settings: Settings) -> bool:
    if get_state(db, CORRECTIONS) == corrections_key(settings):
        return True
    is_as_in_format_1 = not (settings.instrument or _mornings(settings)) and not any(
        one.interval_seconds for one in settings.correction
    )
    return is_as_in_format_1 and get_state(db, CORRECTIONS) == format_1.digest(settings.correction)


def save_filled(
    db: sqlite3.Connection,
    settings: Settings,
    key: str,
    today: date,
    span: tuple[date, date] | None,
    since: date,
) -> None:
    """Note what the ended days were filled with. Today depends on those from `since`, so it becomes stale."""
    dates = {"today": str(today), "span": [str(day) for day in span or ()], "since": str(since)}
    save(db, FILLED, {"key": key, "reviewed": get_state(db, REVIEWED), **dates})
    save(db, FILLED_TODAY, None)
    save(db, PLACE, place_of(settings))
    set_state(db, METHODS, methods_key(settings))
    set_state(db, CORRECTIONS, corrections_key(settings))


def is_filled(db: sqlite3.Connection, key: str) -> bool:
    """Return whether the ended days were filled under this key, and with the findings that are stored now."""
    filled = load(db, FILLED) or {}
    return (filled.get("key"), filled.get("reviewed")) == (key, get_state(db, REVIEWED))


def is_current(db: sqlite3.Connection, settings: Settings) -> bool:
    """Return whether the daily record reflects all stored values and the present settings."""
    if changes.pending(db):
        return False
    if (filled := load(db, FILLED)) is None:  # a new station, or one that format 1 updated last
        is_new = get_state(db, METHODS) is None and get_state(db, AGGREGATED) is None
        return is_new or (has_same_methods(db, settings) and has_same_corrections(db, settings))
    today = date.fromisoformat(filled["today"])
    return bool(
        load(db, AGGREGATED) == aggregation_key(db, settings)
        and is_filled(db, record_key(db, settings, today))
        and load(db, FILLED_TODAY) == progress.logged_day(db, today)[0]
    )


def _mornings(settings: Settings) -> list[object]:
    return [(one.name, moved) for one in settings.source if (moved := day_before(settings, one.name))]


def _sensitivities(settings: Settings) -> list[object]:
    """Return what the instruments do to the readings. What no instrument uses is left out of the digests."""
    own = [one for one in settings.instrument if one.variable in IRRADIANCE]
    used = any(one.sensitivity for one in own)
    given = [
        (one.source, one.variable, one.from_, one.sensitivity, nominal_sensitivities(settings, one.source))
        for one in own
        if used
    ]
    # An instrument without a table counts too, because it ends the table of the one before it.
    responses = [
        (replace(one, model=None, serial=None, calibrated=None), settings.thermometer_of(one)) for one in own
    ]
    return [*given, *responses * any(one.temperature_response for one in own)]
