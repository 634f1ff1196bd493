"""Settling: which days an update may still revise.

A settled estimate is left alone by a routine refit, and by changes of the days around it. It is made again
if its own day changes, if a reference comes for it, or if the values that it was learned from turn out to
have been wrong.
"""

from collections.abc import Collection, Mapping, Sequence
from datetime import date, timedelta

import numpy as np

from heliolog.config.digest import digest
from heliolog.config.settings import SETTLING_DAYS
from heliolog.config.variables import DAY_VARIABLES
from heliolog.estimation.days import Days, shifted
from heliolog.estimation.types import MEASURED_SHARE, SUNSHINE_DERIVED, BoolArray, Day, Observation, Weighing

# Estimates are made again once the values that trained them have changed by this share in all.
MATERIAL_SHARE = 0.02


def day_key(day: Observation) -> str:
    """Return a digest of what is known of a day. The names of its sources do not count.

    Nor do the signs that only the review reads: if they matter, they become flags. References have keys of
    their own.
    """
    day = day._replace(
        direct_mj=None, resting="", partly_resting="", has_wind=False, references=(), reference_mj=None
    )
    return digest(day._replace(source="", rival=None, weather_sources="", sparse_source=None))


def may_change(
    days: Sequence[Observation], keys: Sequence[str], stored: Mapping[date, str], today: date
) -> BoolArray:
    """Mark the days that have not settled yet, and those whose key is not the stored one."""
    first_unsettled = today - timedelta(days=SETTLING_DAYS)
    pairs = zip(days, keys, strict=True)
    return np.array(
        [
            day.date >= first_unsettled or stored.get(day.date, "").partition(" ")[0] != own
            for day, own in pairs
        ]
    )


def reference_keys(
    days: Days, weighing: Weighing, services: Mapping[str, str], *, refused_too: bool = False
) -> list[set[str]]:
    """Return for each day a digest of each reference that it has. They are stored after the day's own key.

    The value of a service is left out, because services revise their recent months.
    """
    keys: list[set[str]] = [set() for _ in days.dates]
    for one in weighing.weights:
        if one.name in days.references and (refused_too or not one.refusal):
            values = shifted(days.references[one.name], one.lag_days)
            for row in np.flatnonzero(~np.isnan(values) & ~days.trainable).tolist():
                keys[row].add(digest((one.name, one.lag_days, services.get(one.name) or values[row])))
    return keys


def has_other_references(stored: str, helpful: set[str], present: set[str]) -> bool:
    """Return whether a helpful reference has come since the day was filled, or one of that time has changed.

    A reference that only loses its weight revises nothing, because it may win it back next month.
    """
    return not helpful <= set(stored.split()[1:]) <= present


def changed_share(
    before: Sequence[Day],
    after: Mapping[date, Observation],
    last_dates: Sequence[date | None],
    fetched: Collection[str] = (),
) -> list[float]:
    """Return by how much the recorded values have changed, as a share of their sum. New values do not count.

    There is one result for each of `last_dates`: that of the most changed variable, over the measured days
    up to that date. None stands for all days, measured or not. The references in `fetched` do not count.
    """
    old = np.array([_values(day) for day in before], dtype=float).reshape(-1, len(DAY_VARIABLES))
    new = np.array([_values(after.get(day.date) or Observation(day.date)) for day in before], dtype=float)
    imported = {day for day, one in after.items() if one.references and one.references[0][0] not in fetched}
    old[[day.date not in imported for day in before], DAY_VARIABLES.index("reference_mj")] = np.nan
    change = np.nan_to_num(np.abs(np.nan_to_num(new.reshape(old.shape)) - old)).round(2)
    size, dates = np.nan_to_num(np.abs(old)), np.array([day.date for day in before], dtype="datetime64[D]")
    shares = []
    for last in last_dates:
        rows = slice(None) if last is None else ~np.isnan(old[:, 0]) & (dates <= np.datetime64(last))
        shares.append(float(np.max(change[rows].sum(axis=0) / np.maximum(size[rows].sum(axis=0), 1))))
    return shares


def _values(day: Day | Observation) -> list[float | None]:
    values = {name: getattr(day, name) for name in DAY_VARIABLES}
    if day.measured_share < MEASURED_SHARE or (isinstance(day, Day) and day.origin != "measured"):
        values["radiation_mj"] = None
    if SUNSHINE_DERIVED in day.flags:
        values["sunshine_h"] = None
    return list(values.values())
