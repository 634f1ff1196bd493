"""A run of days as arrays, with the quantities that models are written in."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from heliolog.config.settings import Place
from heliolog.config.variables import DAY_WEATHER
from heliolog.estimation import sun
from heliolog.estimation.checks import DIM_DAY_MJ
from heliolog.estimation.types import MEASURED_SHARE, UNFINISHED, BoolArray, FloatArray, IntArray, Observation


@dataclass(frozen=True)
class Days:
    """Consecutive days at one place."""

    latitude: float
    elevation: float
    dates: NDArray[np.datetime64]
    radiation_mj: FloatArray  # only what may train a model: whole, measured and believed
    weather: Mapping[str, FloatArray]

    @classmethod
    def from_observations(cls, observations: Sequence[Observation], place: Place) -> "Days":
        return cls(
            place.latitude,
            place.elevation,
            np.datetime64(observations[0].date) + np.arange(len(observations)),
            np.array([one.radiation_mj if _may_train(one) else None for one in observations], dtype=float),
            {
                name: np.array([getattr(one, name) for one in observations], dtype=float)
                for name in DAY_WEATHER
            },
        )

    def having(self, inputs: Sequence[str]) -> BoolArray:
        present = np.ones(len(self.dates), dtype=bool)
        for name in inputs:
            present &= ~np.isnan(self.weather[name])
        return present

    @cached_property
    def trainable(self) -> BoolArray:
        return ~np.isnan(self.radiation_mj) & (self.extraterrestrial_mj > DIM_DAY_MJ)

    @cached_property
    def day_of_year(self) -> IntArray:
        return np.asarray(self.dates - self.dates.astype("datetime64[Y]")).astype(np.int64) + 1

    @cached_property
    def extraterrestrial_mj(self) -> FloatArray:
        return sun.extraterrestrial_mj(self.latitude, self.day_of_year)

    @cached_property
    def relative_sunshine(self) -> FloatArray:
        """n/N. Refraction and a summit's horizon can give more than the day's length, which counts as 1."""
        day_length_h = np.maximum(sun.day_length_h(self.latitude, self.day_of_year), 1e-9)
        return np.minimum(self.weather["sunshine_h"] / day_length_h, 1)

    @cached_property
    def temperature_range(self) -> FloatArray:
        return np.maximum(self.weather["tmax_c"] - self.weather["tmin_c"], 0)

    @cached_property
    def two_night_range(self) -> FloatArray:
        """Tmax less the mean of this morning's and the next morning's Tmin, or this one's alone."""
        tmin_c = self.weather["tmin_c"]
        next_tmin_c = np.append(tmin_c[1:], np.nan)
        nights_c = np.where(np.isnan(next_tmin_c), tmin_c, (tmin_c + next_tmin_c) / 2)
        return np.maximum(self.weather["tmax_c"] - nights_c, 0)

    @cached_property
    def monthly_range(self) -> FloatArray:
        """The mean `two_night_range` of each day's own month, kept above zero so that it can divide."""
        month = self.dates.astype("datetime64[M]").astype(np.int64)
        month -= month[0]
        known = ~np.isnan(self.two_night_range)
        total = np.bincount(month, np.where(known, self.two_night_range, 0))
        return np.asarray(np.maximum(total / np.maximum(np.bincount(month, known), 1), 0.1)[month])


def _may_train(day: Observation) -> bool:
    return day.measured_share >= MEASURED_SHARE and UNFINISHED not in day.flags
