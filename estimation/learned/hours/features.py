"""Builds the network's features for each daylight hour. They use no measured radiation.

A change here needs new pooled weights.

The divisors bring each quantity to a size near one. arcsinh damps large changes, so that a gust front does
not outweigh a passing cloud.
"""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from heliolog.estimation.days import shifted
from heliolog.estimation.learned.adam import Floats32
from heliolog.estimation.learned.hours.curves import INPUTS, SENSORS, Curves, HourlySky, series
from heliolog.estimation.physics.air import saturation_kpa
from heliolog.estimation.readings.variability import COLUMNS, log_vapour_pressure
from heliolog.estimation.types import FloatArray

_T, _RH, _RAIN, _PRESSURE, _WIND = SENSORS
# For each of COLUMNS: the inputs that it needs, and a typical small value, which is used as its scale.
_DETAIL = {
    "temp_trend": ((_T, "subhourly"), 0.7),
    "temp_scatter": ((_T, "subhourly"), 0.04),
    "temp_ripple": ((_T, "five_minutes"), 0.04),
    "temp_flicker": ((_T, "minutes"), 0.015),
    "humidity_trend": ((_RH, "subhourly"), 4.0),
    "humidity_flicker": ((_RH, "minutes"), 0.15),
    "vapour_scatter": ((_T, _RH, "subhourly"), 0.4),
}
_LEAST_SD = 0.4
# The features of the season come first, then the others of the sun. Those of the day's prior come last.
SEASON_FEATURES, _SUN_FEATURES, PRIOR_FEATURES = 2, 7, 3
_NEARBY_DAYS = (-3, -2, -1, 1, 2, 3)
YEAR_DAYS = 365.25

_Feature = tuple[tuple[str, ...], FloatArray]


def features_of(curves: Curves, sky: HourlySky, inputs: tuple[str, ...]) -> Floats32:
    """Return the features as (daylight hours, features). The columns are the same for any `inputs`.

    A feature is NaN where it is unknown, or if it needs an input that is not in `inputs`.
    """
    lit, absent = sky.lit.ravel(), set(INPUTS).difference(inputs)
    return np.column_stack(
        [
            (values[lit] * (np.nan if absent.intersection(needs) else 1)).astype(np.float32)
            for needs, values in _features(curves, sky)
        ]
    )


def needs_of_features(curves: Curves, sky: HourlySky) -> Floats32:
    """Return a row for each of SENSORS, with 1 for each feature that needs it."""
    needs = [needs for needs, _ in _features(curves, sky)]
    return np.array([[name in own for own in needs] for name in SENSORS], dtype=np.float32)


def prior_features(index: FloatArray, error: FloatArray) -> list[FloatArray]:
    """Return the features of what the pooled model of days expects, with any sunshine and reference."""
    return [8 * index, 3 * np.log(error), (index - 0.65) / (error + 0.05)]


def scaling_of(features: Floats32) -> FloatArray:
    """Return five rows: each feature's centre, gain, lowest value, highest value and value when unknown.

    A feature with a gain of zero is not used.
    """
    scaling = np.zeros((5, features.shape[1]))
    for index, column in enumerate(features.T):
        known = column[np.isfinite(column)].astype(float)
        if len(known):
            is_presence = known.min() == known.max() == 1
            gain = 1 / max(known.std(), _LEAST_SD)
            scaling[:, index] = known.mean(), gain, *np.quantile(known, [0.0002, 0.9998]), -float(is_presence)
    return scaling


def scaled(features: Floats32, scaling: FloatArray) -> Floats32:
    """Return the features in use, centred and scaled.

    They are clipped to the range of the training, so extreme weather looks like the nearest that is known.
    """
    used = np.flatnonzero(scaling[1])
    centre, gain, lowest, highest, unknown = scaling[:, used].astype(np.float32)
    result = features.take(used, axis=1)
    np.clip(result, lowest, highest, out=result)
    result -= centre
    result *= gain
    np.copyto(result, unknown, where=np.isnan(result))
    return result


def without_weather(scaling: FloatArray) -> Floats32:
    """Return the scaled features of an hour with no readings, and NaN for those that need no readings."""
    weather = scaling.copy()
    weather[4, :_SUN_FEATURES] = weather[4, -PRIOR_FEATURES:] = np.nan
    return np.asarray(weather[4, weather[1] != 0], dtype=np.float32)


def _features(curves: Curves, sky: HourlySky) -> Iterator[_Feature]:
    return chain(
        _sun(curves, sky), _air(curves), _site(curves), _others(curves), _detail(curves), _prior(curves)
    )


def _sun(curves: Curves, sky: HourlySky) -> Iterator[_Feature]:
    season = np.repeat(2 * np.pi * curves.ordinals / YEAR_DAYS, 24)
    clear, angle = sky.clear_mj.ravel() / sky.altitude_gain, sky.hour_angle.ravel()
    # With the hour angle, the season lets a station's own network learn the horizon.
    for feature in (np.sin(season), np.cos(season), clear, np.sqrt(clear), np.sin(angle), np.cos(angle)):
        yield (), feature
    yield (), 3 * (shifted(clear, 1) - shifted(clear, -1))


def _air(curves: Curves) -> Iterator[_Feature]:
    temperature, humidity = series(curves, _T), series(curves, _RH)
    for feature in (
        _present(temperature),
        temperature / 10,
        _anomaly(temperature) / 2,
        *_changes(temperature / 0.7, -2, 3),
        *((shifted(temperature, hours) - temperature) / 3 for hours in (-12, -6, 6, 12)),
    ):
        yield (_T,), feature
    for feature in (
        _present(humidity),
        humidity / 20,
        np.log(np.maximum(102 - humidity, 1)),  # the last few per cent separate fog from haze
        _anomaly(humidity) / 10,
        *_changes(humidity / 4, -1, 2),
        *(shifted(humidity, hours) / 20 for hours in (-6, 6)),
    ):
        yield (_RH,), feature
    deficit_kpa = saturation_kpa(temperature) * np.maximum(1 - humidity / 100, 0)
    vapour = log_vapour_pressure(temperature, humidity)
    for feature in (
        vapour * 2,
        _anomaly(vapour) * 8,
        *_changes(vapour / 0.04, 0, 1),
        3 * np.sqrt(deficit_kpa),
    ):
        yield (_T, _RH), feature
    # Wind removes heat, so the same warming in a stronger wind means more radiation.
    breeze = np.sqrt(np.maximum(series(curves, _WIND), 0))
    for warming in (temperature - shifted(temperature, -1), shifted(temperature, 1) - temperature):
        yield (_T, _WIND), np.arcsinh(warming * breeze)
    yield (_T, _WIND), _anomaly(temperature) * breeze / 3
    for feature in (_present(breeze), breeze * 2, _anomaly(breeze) * 3, *_changes(breeze / 0.3, -1, 2)):
        yield (_WIND,), feature


def _site(curves: Curves) -> Iterator[_Feature]:
    """Yield what is usual here at this hour. The same sun warms a desert's air far more than a coast's."""
    temperature, humidity = series(curves, _T), series(curves, _RH)
    upper = _of_day(curves, "upper_range") + 0.5
    yield (_T,), 2 * np.log(upper)
    yield (_T,), 4 * np.log(upper / (_of_day(curves, "yearly_upper_range") + 0.5))
    yield (_T,), 6 * _anomaly(temperature) / upper
    yield (
        (_T,),
        4 * (temperature - np.fmin.reduce([shifted(temperature, -hours) for hours in range(14)])) / upper,
    )
    yield from (((_T,), one) for one in _changes(12 * temperature / upper, 0, 1))
    for name, values in ((_T, 6 * temperature / upper), (_RH, humidity / 10)):
        changes = values - shifted(values, -1), shifted(values, 1) - values
        for own in (_anomaly(values), *(2 * one for one in changes)):
            nearby = np.array([shifted(own, 24 * days) for days in _NEARBY_DAYS])
            count = np.isfinite(nearby).sum(axis=0)
            yield (name,), np.arcsinh(own - np.nansum(nearby, axis=0) / np.where(count > 1, count, np.nan))


def _others(curves: Curves) -> Iterator[_Feature]:
    """Yield the features of rain and pressure."""
    rain, pressure = np.maximum(series(curves, _RAIN), 0), series(curves, _PRESSURE)
    yield (_RAIN,), _present(rain)
    for millimetres in (rain, 7 * _mean(rain, 7), 25 * _mean(rain, 25), 25 * shifted(_mean(rain, 25), -18)):
        yield (_RAIN,), np.log1p(5 * millimetres)
    for feature in (
        _present(pressure),
        _anomaly(pressure),
        *_changes(pressure / 0.5, 0, 1),
        *((shifted(pressure, hours) - shifted(pressure, -hours)) / hours**0.5 for hours in (3, 12)),
    ):
        yield (_PRESSURE,), feature


def _prior(curves: Curves) -> Iterator[_Feature]:
    for feature in prior_features(_of_day(curves, "prior_index"), _of_day(curves, "prior_error")):
        yield (), feature


def _of_day(curves: Curves, name: str) -> FloatArray:
    return np.repeat(curves.daily.get(name, np.full(len(curves.measured_mj), np.nan)), 24)


def _detail(curves: Curves) -> Iterator[_Feature]:
    """Yield the features of the variation within each hour."""
    for name in COLUMNS:
        sources, small = _DETAIL[name]
        size = np.arcsinh(series(curves, name) / small)
        yield sources, _present(size)
        yield sources, size
        if not name.endswith("trend"):
            yield sources, _anomaly(size)


def _changes(values: FloatArray, first: int, last: int) -> list[FloatArray]:
    return [
        np.arcsinh(shifted(values, hours) - shifted(values, hours - 1)) for hours in range(first, last + 1)
    ]


def _mean(values: FloatArray, hours: int) -> FloatArray:
    """Return the centred running mean. It is NaN unless more than a third of the hours are known."""
    count, total = (
        np.convolve(x, np.ones(hours))[hours // 2 :][: len(values)]
        for x in (np.isfinite(values), np.nan_to_num(values))
    )
    return np.asarray(total / np.where(count > hours / 3, count, np.nan))


def _anomaly(values: FloatArray) -> FloatArray:
    return values - _mean(values, 25)


def _present(values: FloatArray) -> FloatArray:
    """Return 1 where a value is known, so that the network can tell an average value from a missing one."""
    return np.where(np.isnan(values), np.nan, 1.0)
