"""Consecutive days, or monthly means, as arrays, with the derived quantities that the models use."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from heliolog.config.settings import Settings
from heliolog.config.site import Place
from heliolog.config.variables import DAY_WEATHER
from heliolog.estimation.doubts import SUSPECT_UNIT, standing_doubts
from heliolog.estimation.physics import sun
from heliolog.estimation.swaps import swaps_of
from heliolog.estimation.types import (
    MEASURED_SHARE,
    UNFINISHED,
    BoolArray,
    FloatArray,
    IntArray,
    Observation,
    is_suspect,
)

# Below this extraterrestrial radiation, zero is a valid measurement, and twilight can give more than the
# extraterrestrial value.
DIM_DAY_MJ = 1.0
_MIN_MEAN_RANGE = 0.1  # avoids division by zero
# In most climates, about one day in ten is at least this clear.
_BRIGHT_QUANTILE, _BRIGHT_CLEARNESS = 0.9, 0.7
_USUAL_CLEARNESS = 0.5


@dataclass(frozen=True)
class Days:
    """Consecutive days at one place. If `dates` are months, each row is that month's mean day."""

    latitude: float
    elevation: float
    dates: NDArray[np.datetime64]
    radiation_mj: (
        FloatArray  # only values fit for training: complete, measured, and not suspect but for `doubts`
    )
    weather: Mapping[str, FloatArray]
    doubts: tuple[str, ...] = ()  # the suspect flags that cover the record as a whole
    swaps: tuple[date, ...] = ()  # the first day of each new pyranometer, in order
    references: Mapping[str, FloatArray] = field(default_factory=dict)  # each one's own radiation, by name

    @classmethod
    def of_station(
        cls,
        observations: Sequence[Observation],
        settings: Settings,
        *,
        keep_suspect: bool = False,
        doubts: tuple[str, ...] | None = None,
    ) -> "Days":
        """Return the days as `from_observations` does, with the station's swaps."""
        days = cls.from_observations(observations, settings.station, keep_suspect=keep_suspect, doubts=doubts)
        return replace(days, swaps=tuple(swaps_of(observations, settings)))

    @classmethod
    def from_observations(
        cls,
        observations: Sequence[Observation],
        place: Place,
        *,
        keep_suspect: bool = False,
        doubts: tuple[str, ...] | None = None,
    ) -> "Days":
        """Return the days as arrays. Give `doubts` for a part of a record, or () to use only sound days."""
        doubts = standing_doubts(observations) if doubts is None else doubts
        return cls(
            place.latitude,
            place.elevation,
            np.datetime64(observations[0].date) + np.arange(len(observations)),
            np.array(
                [one.radiation_mj if _may_train(one, keep_suspect, doubts) else None for one in observations],
                dtype=float,
            ),
            {
                name: np.array([getattr(one, name) for one in observations], dtype=float)
                for name in DAY_WEATHER
            },
            doubts,
            references=_references(observations),
        )

    def having(self, inputs: Sequence[str]) -> BoolArray:
        present = np.ones(len(self.dates), dtype=bool)
        for name in inputs:
            present &= ~np.isnan(self.weather[name])
        return present

    @property
    def monthly(self) -> bool:
        return bool(self.dates.dtype == np.dtype("datetime64[M]"))

    @property
    def unit(self) -> str:
        return "month" if self.monthly else "day"

    @cached_property
    def trainable(self) -> BoolArray:
        possible = (self.radiation_mj > 0) & (self.radiation_mj <= self.extraterrestrial_mj)
        return possible & (self.extraterrestrial_mj > DIM_DAY_MJ)

    @cached_property
    def scale(self) -> float:
        """Return the rough factor by which a record in a doubted unit is too low, and 1 for any other.

        Limits and priors that assume a real sky are multiplied by it.
        """
        if SUSPECT_UNIT not in self.doubts or not self.trainable.any():
            return 1.0
        clearness = self.clearness[self.trainable]
        if self.monthly:
            return min(float(clearness.mean()) / _USUAL_CLEARNESS, 1)
        return min(float(np.quantile(clearness, _BRIGHT_QUANTILE)) / _BRIGHT_CLEARNESS, 1)

    @cached_property
    def swap_days(self) -> tuple[int, ...]:
        """Return the swaps in days since 1970."""
        return tuple((swap - date(1970, 1, 1)).days for swap in self.swaps)

    @cached_property
    def length_days(self) -> IntArray:
        return np.diff(np.append(self.dates, self.dates[-1] + 1).astype("datetime64[D]")).astype(np.int64)

    @cached_property
    def year(self) -> IntArray:
        return self.dates.astype("datetime64[Y]").astype(np.int64) + 1970

    @cached_property
    def day_of_year(self) -> IntArray:
        return sun.day_of_year(self.dates) + (self.length_days - 1) // 2

    def mean_over_row(self, of_day: Callable[[IntArray], FloatArray]) -> FloatArray:
        """Evaluate a function of the day of the year, and average it over each row's days."""
        every_day = self.dates[0].astype("datetime64[D]") + np.arange(self.length_days.sum())
        starts = np.cumsum(self.length_days) - self.length_days
        return np.add.reduceat(of_day(sun.day_of_year(every_day)), starts) / self.length_days

    @cached_property
    def extraterrestrial_mj(self) -> FloatArray:
        return self.mean_over_row(lambda day: sun.extraterrestrial_mj(self.latitude, day))

    @cached_property
    def clear_sky_clearness(self) -> FloatArray:
        return sun.seasonal_clear_sky_clearness(self.latitude, self.day_of_year, self.elevation)

    @cached_property
    def day_length_h(self) -> FloatArray:
        return self.mean_over_row(lambda day: sun.day_length_h(self.latitude, day))

    @cached_property
    def sine_of_declination(self) -> FloatArray:
        return self.mean_over_row(lambda day: np.sin(np.radians(sun.declination(day))))

    @cached_property
    def clearness(self) -> FloatArray:
        return self.as_clearness(self.radiation_mj)

    def as_clearness(self, radiation_mj: FloatArray) -> FloatArray:
        return radiation_mj / np.maximum(self.extraterrestrial_mj, 1e-9)

    @cached_property
    def relative_sunshine(self) -> FloatArray:
        """Return n/N, the sunshine hours divided by the day length.

        It is capped at 1, because refraction or a summit's low horizon can give more sunshine than the day
        length.
        """
        return np.minimum(self.weather["sunshine_h"] / np.maximum(self.day_length_h, 1e-9), 1)

    @cached_property
    def temperature_range(self) -> FloatArray:
        return np.maximum(self.weather["tmax_c"] - self.weather["tmin_c"], 0)

    @cached_property
    def two_night_range(self) -> FloatArray:
        """Return Tmax minus the mean Tmin of this morning and the next morning.

        If the next morning's Tmin is unknown, only this morning's is used.
        """
        if self.monthly:
            return self.temperature_range
        tmin_c = self.weather["tmin_c"]
        next_tmin_c = np.append(tmin_c[1:], np.nan)
        nights_c = np.where(np.isnan(next_tmin_c), tmin_c, (tmin_c + next_tmin_c) / 2)
        return np.maximum(self.weather["tmax_c"] - nights_c, 0)

    @cached_property
    def monthly_range(self) -> FloatArray:
        """Return the mean `two_night_range` of the month that each day is in."""
        month = self.dates.astype("datetime64[M]").astype(np.int64)
        month -= month[0]
        known = ~np.isnan(self.two_night_range)
        total = np.bincount(month, np.where(known, self.two_night_range, 0))
        mean = total / np.maximum(np.bincount(month, known), 1)
        return np.asarray(np.maximum(mean, _MIN_MEAN_RANGE)[month])

    @cached_property
    def weekly_range(self) -> FloatArray:
        """Return the mean `two_night_range` of the seven days centred on each day."""
        if self.monthly:
            return self.monthly_range
        return np.fmax(running_mean(self.two_night_range, before=3, after=3), _MIN_MEAN_RANGE)


def shifted(values: FloatArray, steps: int) -> FloatArray:
    """Return, for each position, the value that comes `steps` later, or NaN if there is none."""
    padded = np.pad(values, abs(steps), constant_values=np.nan)
    return padded[abs(steps) + steps :][: len(values)]


def running_mean(values: FloatArray, before: int, after: int) -> FloatArray:
    """Return the mean of the known values in a window around each position, or NaN if there are none."""
    known, window = ~np.isnan(values), np.ones(before + after + 1)
    total, count = (
        np.convolve(x, window)[after : after + len(values)] for x in (np.nan_to_num(values), known)
    )
    return np.asarray(total / np.where(count > 0, count, np.nan))


def _references(observations: Sequence[Observation]) -> dict[str, FloatArray]:
    series: dict[str, FloatArray] = defaultdict(lambda: np.full(len(observations), np.nan))
    for row, day in enumerate(observations):
        for name, radiation_mj in day.references:
            series[name][row] = radiation_mj
    return dict(sorted(series.items()))


def _may_train(day: Observation, keep_suspect: bool, doubts: Sequence[str]) -> bool:
    whole = day.measured_share >= MEASURED_SHARE and UNFINISHED not in day.flags
    return whole and (keep_suspect or not is_suspect(flag for flag in day.flags if flag not in doubts))
