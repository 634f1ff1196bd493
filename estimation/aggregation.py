"""Readings summed to the station's hours and days."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta

import numpy as np

from heliolog.config.site import Place
from heliolog.config.times import DAY_S, HOUR_S, day_start
from heliolog.config.variables import READING_VARIABLES
from heliolog.estimation import gaps
from heliolog.estimation.minutes import Minutes, on_minutes
from heliolog.estimation.sun import clear_sky_ghi, sun_position
from heliolog.estimation.types import BoolArray, FloatArray, Hour, Observation, Readings, rounded

# A mean or an extreme needs most of its period, and a total nearly all: what is missing is not zero.
_LEAST_COVER_OF_MEAN = 0.8
_LEAST_COVER_OF_TOTAL = 0.95
# A longer stretch without a reading could hide the afternoon's maximum or the dawn's minimum.
_LONGEST_HOLE_MINUTES = 180
_MINUTES = DAY_S // 60
_HOUR_WEATHER = tuple(name for name in READING_VARIABLES if name != "ghi")


def aggregate(
    sources: Sequence[Readings], place: Place, first: date, last: date
) -> tuple[list[Observation], list[Hour]]:
    """The days from `first` to `last` that have a reading, and their hours.

    Give the readings from a day before to a day after, since intervals can straddle midnight.
    """
    day_count = (last - first).days + 3
    start = day_start(first, place.offset_s) - DAY_S
    edges = start + 60 * np.arange(day_count * _MINUTES + 1)
    sun_elevation, _ = sun_position(place.latitude, place.longitude, edges[:-1] + 30)
    clear_sky = clear_sky_ghi(sun_elevation, place.elevation)
    sun_up = (sun_elevation > 0).astype(float)
    # An hour's light is shared out as a clear sky would give it, and so does not spill into the night.
    shapes = {"ghi": clear_sky + 1e-3, "dni": sun_up + 1e-6, "sunshine": sun_up + 1e-6}
    minutes = {
        name: on_minutes(sources, name, edges, shapes.get(name, np.ones_like(sun_up)))
        for name in READING_VARIABLES
    }

    recorded: set[int] = set()
    for readings in sources:
        recorded.update(np.unique((readings.time - (readings.interval_s + 1) // 2 - start) // DAY_S).tolist())
    observations, hours = [], []
    for index in sorted(recorded.intersection(range(1, day_count - 1))):
        part = slice(index * _MINUTES, (index + 1) * _MINUTES)
        day = {name: _part(variable, part) for name, variable in minutes.items()}
        observation, radiation = _radiation(
            first + timedelta(days=index - 1), day["ghi"], clear_sky[part], sun_up[part]
        )
        observations.append(_with_weather(observation, day, sun_up[part]))
        weather = [_hourly(name, day[name]) for name in _HOUR_WEATHER]
        ends = range(start + index * DAY_S + HOUR_S, start + (index + 1) * DAY_S + 1, HOUR_S)
        hours += [Hour(*row) for row in zip(ends, *map(_cells, [*radiation, *weather]), strict=True)]
    return observations, hours


def _part(minutes: Minutes, part: slice) -> Minutes:
    return Minutes(*(values[part] for values in vars(minutes).values()))


def _radiation(
    day: date, ghi: Minutes, clear_sky: FloatArray, sun_up: FloatArray
) -> tuple[Observation, list[FloatArray]]:
    """The day's radiation; and for its hours the filled total, the measured total and the measured share."""
    measured_mj = _by_hour(np.where(clear_sky > 0, ghi.amount, 0)) / 1e6
    # Twilight counts where it was measured, and is no gap where it was not.
    daylight_mj = clear_sky * sun_up * 60 / 1e6
    clear_sky_mj, covered_mj = _by_hour(daylight_mj), _by_hour(daylight_mj * ghi.covered)
    dark = clear_sky_mj == 0
    # In polar night there is nothing to cover, and any reading shows that the pyranometer was there.
    share = float(ghi.covered.any()) if dark.all() else float(covered_mj.sum() / clear_sky_mj.sum())
    share = rounded(share, 4) or 0.0
    unknown = np.full(24, np.nan)
    if share == 0:
        return Observation(day), [unknown, unknown, np.zeros(24)]
    filled_mj = (
        gaps.fill_hours(measured_mj, covered_mj, clear_sky_mj) if share >= gaps.LEAST_SHARE else unknown
    )
    observation = Observation(
        day,
        radiation_mj=rounded(filled_mj.sum()),
        measured_mj=rounded(measured_mj.sum()),
        measured_share=share,
        gap_clear_sky_mj=rounded(clear_sky_mj.sum() - covered_mj.sum()) or 0.0,
    )
    hour_share = np.divide(covered_mj, clear_sky_mj, out=np.ones(24), where=~dark)
    return observation, [filled_mj, np.where(hour_share > 0, measured_mj, np.nan), hour_share]


def _with_weather(observation: Observation, day: Mapping[str, Minutes], sun_up: FloatArray) -> Observation:
    temperature, humidity, rain, sunshine = (
        day[n] for n in ("temp_air", "relative_humidity", "rain", "sunshine")
    )
    flags = tuple(f"rejected_{name}_range" for name, minutes in day.items() if minutes.rejected.any())
    observation = observation._replace(flags=flags)
    # A mean is known wherever a reading covers, but an extreme only where one was taken.
    if _well_sampled(temperature, ~np.isnan(temperature.highest)):
        tmax_c, tmin_c = np.nanmax(temperature.highest), np.nanmin(temperature.lowest)
        observation = observation._replace(tmax_c=rounded(tmax_c), tmin_c=rounded(tmin_c))
    if _well_sampled(humidity, humidity.covered > 0):
        observation = observation._replace(
            rh_pct=rounded(humidity.amount.sum() / humidity.covered.sum() / 60, 2)
        )
    if _enough(rain.covered.mean(), _LEAST_COVER_OF_TOTAL):
        observation = observation._replace(rain_mm=rounded(rain.amount.sum()))
    daylight = sun_up if sun_up.any() else np.ones_like(sun_up)
    if _enough(np.average(sunshine.covered, weights=daylight), _LEAST_COVER_OF_TOTAL):
        observation = observation._replace(sunshine_h=rounded(sunshine.amount.sum() / HOUR_S))
    return observation


def _well_sampled(minutes: Minutes, known: BoolArray) -> bool:
    longest_hole = np.diff(np.flatnonzero(known), prepend=-1, append=_MINUTES).max() - 1
    return bool(
        _enough(minutes.covered.mean(), _LEAST_COVER_OF_MEAN) and longest_hole <= _LONGEST_HOLE_MINUTES
    )


def _hourly(name: str, minutes: Minutes) -> FloatArray:
    covered, amount = _by_hour(minutes.covered), _by_hour(minutes.amount)
    if READING_VARIABLES[name].is_amount:
        return np.where(_enough(covered / 60, _LEAST_COVER_OF_TOTAL), amount, np.nan)
    known = _enough(covered / 60, _LEAST_COVER_OF_MEAN)
    return np.asarray(np.divide(amount, covered * 60, out=np.full(24, np.nan), where=known))


def _enough(cover: FloatArray | np.floating, least: float) -> np.ndarray:
    return np.asarray(cover > least - 1e-9)


def _by_hour(minutes: FloatArray) -> FloatArray:
    return np.asarray(minutes.reshape(24, 60).sum(axis=1))


def _cells(values: FloatArray) -> list[float | None]:
    return [None if value != value else value for value in (values.round(7).round(4) + 0.0).tolist()]
