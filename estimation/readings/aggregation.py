"""Corrects and checks readings, and aggregates them into the station's hours and days."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from typing import Any

import numpy as np

from heliolog.config.instruments import IRRADIANCE
from heliolog.config.quality import Correction
from heliolog.config.settings import Settings
from heliolog.config.times import DAY_S, HOUR_S
from heliolog.config.variables import HOUSEKEEPING, READING_VARIABLES, SATURATED_PCT
from heliolog.estimation.physics.sky import MINUTES, Sky
from heliolog.estimation.readings import gaps, sunshine
from heliolog.estimation.readings.checks import judge
from heliolog.estimation.readings.closure import closure_by_day
from heliolog.estimation.readings.compensation import compensated
from heliolog.estimation.readings.diagnostics import daily_signs
from heliolog.estimation.readings.minutes import Minutes, by_hour, on_minutes
from heliolog.estimation.readings.resting import resting_by_day
from heliolog.estimation.readings.sampling import empty_rows, recorded_hours, sparse_days
from heliolog.estimation.readings.sensitivities import doubted
from heliolog.estimation.readings.series import Series, series_of
from heliolog.estimation.readings.variability import hour_columns
from heliolog.estimation.types import (
    SUSPECT_SENSITIVITY,
    UNCOMPENSATED,
    WEATHER_READINGS,
    BoolArray,
    FloatArray,
    Hour,
    IntArray,
    Observation,
    Readings,
    SensitivityChange,
    rounded,
)

# A mean or an extreme needs data for most of its period. A total needs nearly all, as missing is not zero.
_LEAST_COVER_OF_MEAN = 0.8
_LEAST_COVER_OF_TOTAL = 0.95
# A longer gap between readings could hide the afternoon's maximum or the dawn's minimum.
_LONGEST_GAP_MINUTES = 180
_HUMIDITY = "relative_humidity"
_HOUR_WEATHER = tuple(name for name in READING_VARIABLES if name != "ghi")


@dataclass(frozen=True)
class _CheckedVariable:
    """The readings of one variable, with one series for each source that has it."""

    raw: list[Series] = field(default_factory=list)
    good: list[Series] = field(default_factory=list)
    rejected: list[Series] = field(default_factory=list)


def aggregate(
    sources: Sequence[Readings],
    settings: Settings,
    first: date,
    last: date,
    changes: Sequence[SensitivityChange] = (),
) -> tuple[list[Observation], list[Hour]]:
    """Return the days from `first` to `last` that have a reading, and their hours.

    Pass in the readings from one day before to one day after, because intervals can cross midnight and the
    checks use neighbouring readings.
    """
    sky = Sky(settings.station, first - timedelta(days=1), (last - first).days + 3)
    checked, flags, recorded_h = _check_readings(sources, sky, settings, changes)
    # Readings that vary above 100 % are used as 100 %, but they do not rest.
    humidity = checked[_HUMIDITY].good
    exceeds = any((one.value > SATURATED_PCT).any() for one in humidity)
    as_sensed = {_HUMIDITY: _hourly(_HUMIDITY, on_minutes(humidity, _HUMIDITY, sky))} if exceeds else {}
    humidity[:] = [replace(one, value=np.minimum(one.value, SATURATED_PCT)) for one in humidity]
    minutes = {name: on_minutes(one.good, name, sky) for name, one in checked.items()}
    ghi = checked["ghi"]
    as_read = on_minutes(ghi.good + ghi.rejected, "ghi", sky) if ghi.rejected else minutes["ghi"]
    signs = daily_signs(ghi.raw, ghi.good, sky)
    for index, ratio, words in closure_by_day({name: one.good for name, one in checked.items()}, sky):
        signs[index]["closure_ratio"] = ratio
        flags[index].update(words)
    sunshine_h = {
        "sunshine_h": sunshine.from_sensor(checked["sunshine"].good, sky),
        "dni_sunshine_h": sunshine.from_dni(checked["dni"].good, sky),
        "ghi_sunshine_h": sunshine.from_ghi(ghi.good, sky, settings.quality),
    }

    sparse = {
        index: {"sparse_source": readings.source, "spacing_s": spacing_s}
        for readings in reversed(sources)
        for index, spacing_s in sparse_days(readings, settings.correction, sky)
    }
    first_sources = [_first_sources(checked[name].good, sky) for name in WEATHER_READINGS.values()]
    hourly = {name: _hourly(name, minutes[name]) for name in _HOUR_WEATHER}
    weather = [*hourly.values(), *hour_columns(minutes["temp_air"], minutes["relative_humidity"]).values()]
    resting = resting_by_day(hourly | as_sensed, by_hour(sky.up) > 30)
    direct_mj = sunshine.direct_mj(minutes["dni"], sky)

    observations, hours = [], []
    for index in sorted(set(flags).intersection(range(1, sky.day_count - 1))):
        day = {name: variable.of_day(index) for name, variable in minutes.items()}
        observation, radiation = _radiation(sky, index, day["ghi"], as_read.of_day(index))
        fields: dict[str, Any] = signs[index] | sparse.get(index, {}) | {"recorded_h": int(recorded_h[index])}
        fields["weather_sources"] = "\n".join(by_day.get(index, "") for by_day in first_sources)
        fields.update({name: rounded(by_day[index]) for name, by_day in sunshine_h.items()})
        fields |= resting[index] | {"direct_mj": rounded(direct_mj[index])}
        observations.append(
            _with_weather(observation, day)._replace(flags=tuple(sorted(flags[index])), **fields)
        )
        columns = [*radiation, *(column[24 * index : 24 * index + 24] for column in weather)]
        start = int(sky.edges[index * MINUTES])
        ends = range(start + HOUR_S, start + DAY_S + 1, HOUR_S)
        hours += [Hour(*row) for row in zip(ends, *map(_cells, columns), strict=True)]
    return observations, hours


def reading_margin_s(corrections: Sequence[Correction]) -> int:
    """Return how far from its timestamp a reading can affect the checks: a day, plus any time shifts."""
    return DAY_S + sum(abs(shift_s) for shift_s in {one.shift_s for one in corrections})


def _check_readings(
    sources: Sequence[Readings], sky: Sky, settings: Settings, changes: Sequence[SensitivityChange]
) -> tuple[dict[str, _CheckedVariable], defaultdict[int, set[str]], IntArray]:
    """Return the checked variables, the flags of each day with a reading, and each day's recorded hours."""
    checked = {name: _CheckedVariable() for name in READING_VARIABLES}
    flags: defaultdict[int, set[str]] = defaultdict(set)
    corrections, offset_s, kept = settings.correction, sky.place.offset_s, []

    def mark(series: Series, *words: str) -> None:
        for index in np.unique(sky.day_index(series.start, series.end)).tolist():
            flags[index].update(words)

    def within_sky(series: Series) -> Series:
        return series.where((series.start >= sky.edges[0]) & (series.end <= sky.edges[-1]))

    for readings in sources:
        mark(empty := within_sky(empty_rows(readings, corrections, offset_s)))
        kept.append(empty.where(~empty.excluded))
        if (in_doubt := doubted(readings, settings, changes)).any():
            only = replace(readings, values={"ghi": np.where(in_doubt, readings.values["ghi"], np.nan)})
            series = series_of(only, "ghi", corrections, offset_s)
            mark(
                series.where(~series.excluded & (series.value > settings.quality.night_w)),
                SUSPECT_SENSITIVITY,
            )
        for name in readings.values:
            series = within_sky(series_of(readings, name, corrections, offset_s))
            mark(series)
            mark(series.where(series.corrected), f"corrected_{name}")
            bad = np.zeros(len(series.value), dtype=bool)
            for reason, rejected in judge(name, series, sky, settings.quality).items():
                mark(series.where(rejected), f"rejected_{name}_{reason}")
                bad |= rejected
            checked[name].raw.append(series.where(~series.excluded))
            if name not in HOUSEKEEPING:
                kept.append(checked[name].raw[-1])
            checked[name].good.append(series.where(~bad))
            if bad.any():
                checked[name].rejected.append(series.where(bad))
    # This comes after the checks: a stuck value would no longer look stuck once it follows the temperature.
    for name in IRRADIANCE:
        for number, series in enumerate(good := checked[name].good):
            good[number], lacking = compensated(series, name, checked["body_temperature"].good, settings)
            mark(series.where(lacking & (series.value > settings.quality.night_w)), UNCOMPENSATED + name)
    return checked, flags, recorded_hours(kept, sky)


def _first_sources(good: Sequence[Series], sky: Sky) -> dict[int, str]:
    """Return, by the index of the day, the first source that has a good reading on it."""
    return {
        index: one.source
        for one in reversed(good)
        for index in np.unique(sky.day_index(one.start, one.end)).tolist()
    }


def _radiation(sky: Sky, index: int, ghi: Minutes, as_read: Minutes) -> tuple[Observation, list[FloatArray]]:
    """Return the day's radiation, and the radiation columns of its hours."""
    part = slice(index * MINUTES, (index + 1) * MINUTES)
    clear_sky, day = sky.clear_ghi[part], sky.first + timedelta(days=index)
    good_mj, read_mj = (by_hour(np.where(clear_sky > 0, one.amount, 0)) / 1e6 for one in (ghi, as_read))
    # Twilight is included if it was measured, but does not count as a gap if it was not.
    daylight_mj = clear_sky * sky.up[part] * 60 / 1e6
    clear_sky_mj, covered_mj = by_hour(daylight_mj), by_hour(daylight_mj * ghi.covered)
    dark = clear_sky_mj == 0
    # In polar night there is no daylight to cover, so any reading shows that the pyranometer was working.
    share, read_share = (
        rounded(float(one.covered.any()) if dark.all() else np.average(one.covered, weights=daylight_mj), 4)
        or 0.0
        for one in (ghi, as_read)
    )
    unknown = np.full(24, np.nan)
    if read_share == 0:
        return Observation(day), [unknown, unknown, unknown, np.zeros(24)]
    filled_mj = gaps.fill_hours(good_mj, covered_mj, clear_sky_mj) if share >= gaps.LEAST_SHARE else unknown
    observation = Observation(
        day,
        radiation_mj=rounded(filled_mj.sum()),
        measured_mj=rounded(read_mj.sum()),
        good_mj=rounded(good_mj.sum()) or 0.0,
        measured_share=share,
        read_share=read_share,
        gap_clear_sky_mj=rounded(clear_sky_mj.sum() - covered_mj.sum()) or 0.0,
    )
    hour_share = np.divide(covered_mj, clear_sky_mj, out=np.full(24, float(share > 0)), where=~dark)
    was_read = dark | (by_hour(daylight_mj * as_read.covered) > 0)
    columns = [np.where(was_read, read_mj, np.nan), np.where(hour_share > 0, good_mj, np.nan), hour_share]
    return observation, [filled_mj, *columns]


def _with_weather(observation: Observation, day: Mapping[str, Minutes]) -> Observation:
    temperature, humidity, rain = day["temp_air"], day["relative_humidity"], day["rain"]
    # A mean is known for a reading's whole interval, but an extreme only at the time of the reading.
    if _well_sampled(temperature, ~np.isnan(temperature.highest)):
        tmax_c, tmin_c = np.nanmax(temperature.highest), np.nanmin(temperature.lowest)
        observation = observation._replace(tmax_c=rounded(tmax_c), tmin_c=rounded(tmin_c))
    if _well_sampled(humidity, humidity.covered > 0):
        mean_pct = humidity.amount.sum() / humidity.covered.sum() / 60
        observation = observation._replace(rh_pct=rounded(mean_pct, 2))
    if _enough(rain.covered.mean(), _LEAST_COVER_OF_TOTAL):
        observation = observation._replace(rain_mm=rounded(rain.amount.sum()))
    return observation._replace(
        has_wind=bool(_enough(day["wind_speed"].covered.mean(), _LEAST_COVER_OF_MEAN))
    )


def _well_sampled(minutes: Minutes, known: BoolArray) -> bool:
    longest_gap = np.diff(np.flatnonzero(known), prepend=-1, append=MINUTES).max() - 1
    is_covered = _enough(minutes.covered.mean(), _LEAST_COVER_OF_MEAN)
    return bool(is_covered and longest_gap <= _LONGEST_GAP_MINUTES)


def _hourly(name: str, minutes: Minutes) -> FloatArray:
    covered, amount = by_hour(minutes.covered), by_hour(minutes.amount)
    if READING_VARIABLES[name].is_amount:
        return np.where(_enough(covered / 60, _LEAST_COVER_OF_TOTAL), amount, np.nan)
    known = _enough(covered / 60, _LEAST_COVER_OF_MEAN)
    return np.asarray(np.divide(amount, covered * 60, out=np.full(len(known), np.nan), where=known))


def _enough(cover: FloatArray | np.floating, least: float) -> np.ndarray:
    return np.asarray(cover > least - 1e-9)


def _cells(values: FloatArray) -> list[float | None]:
    return [None if value != value else value for value in (values.round(7).round(4) + 0.0).tolist()]
