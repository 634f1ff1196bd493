"""Which references may testify about the pyranometer, and in what form."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from heliolog.estimation.days import Days, shifted
from heliolog.estimation.references.weighing import lag_of
from heliolog.estimation.types import FloatArray

_LEAST_DAYS = 20  # with fewer, a reference cannot be judged, and is taken as it is
_LEAST_CORRELATION = 0.25
_LEAST_ERRORS = 3.0  # the correlation must also be this many standard errors above zero


def vetted(days: Days) -> Days:
    """Return the days with only those references that follow the station's weather, each in step with it."""
    found = {name: _in_step(days, name) for name in days.references}
    references = {name: radiation_mj for name, radiation_mj in found.items() if radiation_mj is not None}
    return with_witness(replace(days, references=references), references.values())


def on_station_scale(days: Days) -> Days:
    """Return the days with a witness that has no bias, so that it does not step where one reference ends."""
    scaled = []
    for radiation_mj in days.references.values():
        both = days.trainable & (radiation_mj > 0)
        is_known = both.sum() >= _LEAST_DAYS
        gain = np.median(days.radiation_mj[both] / radiation_mj[both]) if is_known else 1
        scaled.append(radiation_mj * gain)
    return with_witness(days, scaled)


def with_witness(days: Days, series_mj: Iterable[FloatArray]) -> Days:
    """Return the days with the mean of these series as their `reference_mj`."""
    table = np.array(list(series_mj)).reshape(-1, len(days.dates))
    count = np.sum(~np.isnan(table), axis=0)
    mean_mj = np.nansum(table, axis=0) / np.where(count > 0, count, np.nan)
    return replace(days, weather={**days.weather, "reference_mj": mean_mj})


def _in_step(days: Days, name: str) -> FloatArray | None:
    """Changes from day to day are compared, because neither the season nor a fault makes those."""
    clearness = np.where(days.trainable, days.clearness, np.nan)
    radiation_mj = shifted(days.references[name], lag_of(days, name, clearness))
    measured, said = np.diff(clearness), np.diff(days.as_clearness(radiation_mj))
    both = ~np.isnan(measured + said)
    if both.sum() < _LEAST_DAYS:
        return radiation_mj
    measured, said = measured[both], said[both]
    least = max(_LEAST_CORRELATION, _LEAST_ERRORS / np.sqrt(both.sum()))
    return radiation_mj if measured @ said > least * np.linalg.norm(measured) * np.linalg.norm(said) else None
