"""The features of the pooled model of days. A change here needs new weights.

They describe a day and the weeks around it. Only the range of temperature is also compared with the year's.
Position and elevation are left out, because a model would learn the training stations by heart from them.
"""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import NamedTuple

import numpy as np

from heliolog.estimation.days import Days, running_mean, shifted
from heliolog.estimation.learned.adam import Floats32
from heliolog.estimation.physics import sun
from heliolog.estimation.physics.air import saturation_kpa
from heliolog.estimation.types import FloatArray

INPUTS = ("sunshine_h", "tmax_c", "tmin_c", "rh_pct", "rain_mm")
_SUNSHINE, _TMAX, _TMIN, _RH, _RAIN = INPUTS

HALF_YEAR = 182

_Feature = tuple[tuple[str, ...], FloatArray]


class Reach(NamedTuple):
    """How many days before and after a day its features may use. Less simulates an end of a record."""

    before: int = HALF_YEAR
    after: int = HALF_YEAR

    def at(self, values: FloatArray, days: int) -> FloatArray:
        """Return, for each day, the value that comes `days` later."""
        return shifted(values, days) + (0 if -self.before <= days <= self.after else np.nan)

    def mean(self, values: FloatArray, most: int = 15) -> FloatArray:
        return running_mean(values, min(self.before, most), min(self.after, most))

    def spread(self, values: FloatArray, most: int = 15) -> FloatArray:
        return _root(self.mean(values**2, most) - self.mean(values, most) ** 2)

    def upper(self, values: FloatArray, most: int = 15) -> FloatArray:
        """Return about what one value in ten exceeds."""
        return self.mean(values, most) + 1.3 * self.spread(values, most)

    def log_count(self, values: FloatArray, most: int) -> FloatArray:
        before, after = min(self.before, most), min(self.after, most)
        count = np.convolve(~np.isnan(values), np.ones(before + after + 1))[after : after + len(values)]
        return np.asarray(np.log(np.maximum(count, 1)))


def features_of(days: Days, reach: Reach) -> Floats32:
    """Return a row for each day. A feature is NaN if it needs a value that is unknown."""
    weather = {name: days.weather[name] for name in INPUTS} | {_SUNSHINE: days.relative_sunshine}
    return np.column_stack([values.astype(np.float32) for _, values in _features(days, weather, reach)])


@cache
def needs_of_features() -> Floats32:
    """Return a row for each of INPUTS, with 1 for each feature that needs it."""
    weather = dict.fromkeys(INPUTS, np.zeros(1))
    day = Days(0, 0, np.array(["2000-01-01"], dtype="datetime64[D]"), np.zeros(1), weather)
    needs = [needs for needs, _ in _features(day, weather, Reach())]
    return np.array([[name in own for own in needs] for name in INPUTS], dtype=np.float32)


def _features(days: Days, weather: Mapping[str, FloatArray], reach: Reach) -> Iterator[_Feature]:
    yield from (((), feature) for feature in _sky(days))
    # A day without a value is described as at a station without that sensor, as the training does.
    known = {name: np.where(np.isnan(values), np.nan, 0) for name, values in weather.items()}
    for needs, feature in _weather(weather, reach):
        yield needs, feature + sum(known[name] for name in needs)


def _sky(days: Days) -> Iterator[FloatArray]:
    yield days.extraterrestrial_mj
    yield days.day_length_h
    yield np.sqrt(days.extraterrestrial_mj / np.maximum(days.day_length_h, 1))
    # The ground and the sea are colder in spring than under the same sun in autumn.
    yield days.extraterrestrial_mj - sun.extraterrestrial_mj(days.latitude, days.day_of_year - 40)


def _weather(weather: Mapping[str, FloatArray], reach: Reach) -> Iterator[_Feature]:
    for name, values in weather.items():
        present = np.where(np.isnan(values), np.nan, 1.0)
        yield from (((name,), reach.at(present, days)) for days in (0, -1, 1))
        yield (name,), reach.log_count(values, 15)
    for name, change in ((_TMAX, 2), (_TMIN, 2), (_RH, 7)):
        values = np.clip(weather[name], -60, 100)
        yield (name,), values
        yield (name,), reach.spread(values) ** 0.5
        for other in (reach.mean(values), reach.mean(values, 3), reach.at(values, -1), reach.at(values, 1)):
            yield (name,), np.arcsinh((values - other) / change)
    yield from (((_TMAX, _TMIN), one) for one in _ranges(weather[_TMAX], weather[_TMIN], reach))
    dryness = _root(100 - weather[_RH])
    yield from (((_RH,), one) for one in (dryness, reach.mean(dryness)))
    vapour_kpa = weather[_RH] / 100 * saturation_kpa((weather[_TMAX] + weather[_TMIN]) / 2)
    for one in (
        _root(saturation_kpa(weather[_TMAX]) - vapour_kpa),
        vapour_kpa / saturation_kpa(weather[_TMIN]),
    ):
        yield (_TMAX, _TMIN, _RH), one
    rain, wet = np.log1p(np.maximum(weather[_RAIN], 0)), np.minimum(weather[_RAIN] / 0.5, 1)
    for one in (
        rain,
        wet,
        reach.at(rain, -1),
        reach.at(rain, 1),
        reach.mean(rain, 3),
        reach.mean(rain),
        reach.mean(wet),
    ):
        yield (_RAIN,), one
    sunshine = np.clip(weather[_SUNSHINE], 0, 1)
    for one in (
        sunshine,
        np.sqrt(sunshine),
        np.exp(-50 * sunshine),
        reach.at(sunshine, -1),
        reach.at(sunshine, 1),
        reach.mean(sunshine),
        reach.upper(sunshine),
    ):
        yield (_SUNSHINE,), one


def _ranges(tmax_c: FloatArray, tmin_c: FloatArray, reach: Reach) -> Iterator[FloatArray]:
    """The range of a clear day differs from place to place, so each range is also given as a ratio."""
    root, evening_fall = _root(tmax_c - tmin_c), _root(tmax_c - reach.at(tmin_c, 1))
    usual = reach.mean(root) + 0.1
    upper = reach.upper(root) + 0.1
    yield from (root, usual, upper, root / usual, root / upper, evening_fall, reach.mean(root, 3) / usual)
    for other in (
        reach.at(root, -1),
        reach.at(root, 1),
        evening_fall,
        np.minimum(root, evening_fall),
        _root(reach.at(tmax_c, -1) - tmin_c),
        _root(tmax_c - reach.at(tmin_c, -1)),
        _root(reach.at(tmax_c, 1) - tmin_c),
    ):
        yield other / upper
    # A month of monsoon has no clear day to compare with.
    for most in (45, HALF_YEAR):
        clear = reach.upper(root, most) + 0.1
        yield from (clear, root / clear, usual / clear)
    yield reach.log_count(root, HALF_YEAR)
    # Whether the month's range changes by its days or by its nights, and whether dull days are the exception.
    departure = (root - usual) / (reach.spread(root) + 0.05)
    yield reach.mean(departure**3)
    for values in (tmax_c, tmin_c):
        yield reach.mean(departure * (values - reach.mean(values))) / (reach.spread(values) + 0.3)
        yield np.sqrt(reach.mean(np.abs(values - reach.at(values, -1))))


def _root(values: FloatArray) -> FloatArray:
    return np.sqrt(np.maximum(values, 0))
