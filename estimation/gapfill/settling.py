"""Settling: which days an update may still revise.

A settled estimate is left alone by a routine refit, and by changes of the days around it. It is made again
if its own day changes, or if the values that it was learned from turn out to have been wrong.
"""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta

import numpy as np

from heliolog.config.digest import digest
from heliolog.config.settings import SETTLING_DAYS
from heliolog.config.variables import DAY_VARIABLES
from heliolog.estimation.types import MEASURED_SHARE, SUNSHINE_DERIVED, BoolArray, Day, Observation

# Estimates are made again once the values that trained them have changed by this share in all.
MATERIAL_SHARE = 0.02


def day_key(day: Observation) -> str:
    """Return a digest of what is known of a day. The names of its sources do not count.

    Nor do the signs that only the review reads: if they matter, they become flags.
    """
    day = day._replace(direct_mj=None, resting="", partly_resting="", has_wind=False, references=())
    return digest(day._replace(source="", rival=None, weather_sources="", sparse_source=None))


def may_change(
    days: Sequence[Observation], keys: Sequence[str], stored: Mapping[date, str], today: date
) -> BoolArray:
    """Mark the days that have not settled yet, and those whose key is not the stored one."""
    first_unsettled = today - timedelta(days=SETTLING_DAYS)
    pairs = zip(days, keys, strict=True)
    return np.array([day.date >= first_unsettled or stored.get(day.date) != own for day, own in pairs])


def changed_share(
    before: Sequence[Day], after: Mapping[date, Observation], last_dates: Sequence[date | None]
) -> list[float]:
    """Return by how much the recorded values have changed, as a share of their sum. New values do not count.

    There is one result for each of `last_dates`: that of the most changed variable, over the measured days
    up to that date. None stands for all days, measured or not.
    """
    old = np.array([_values(day) for day in before], dtype=float).reshape(-1, len(DAY_VARIABLES))
    new = np.array([_values(after.get(day.date) or Observation(day.date)) for day in before], dtype=float)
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
