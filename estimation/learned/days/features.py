"""Builds the features of each day from its weather and the weather of the days around it.

Each feature is divided by a round number that stands for its typical variation anywhere on Earth. The
station's own standard deviation would not work better, and one week of data is too short to estimate it.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from heliolog.estimation.days import Days, running_mean, shifted
from heliolog.estimation.physics.air import saturation_kpa
from heliolog.estimation.types import FloatArray

YEAR_DAYS = 365.25
_LOCAL_DAYS = 10
_DAILY_CHANGE = {"tmax_c": 3.0, "tmin_c": 3.0, "rh_pct": 10.0}
_CLEARNESS_SPREAD = 0.15


def describe(days: Days, inputs: tuple[str, ...], baseline: FloatArray) -> FloatArray:
    """Return a row of features for each day. One that needs a missing neighbouring day is NaN."""
    weather = _bounded(days, inputs)
    columns = [
        baseline / _CLEARNESS_SPREAD,
        *_season(days),
        *_changes(weather),
        *_ranges(weather),
        *_moisture(weather),
        *_light(weather),
    ]
    return np.column_stack(columns)


def _bounded(days: Days, inputs: tuple[str, ...]) -> dict[str, FloatArray]:
    """Return the inputs, clipped to the ranges in which the formulas below are valid.

    Sunshine and the reference become fractions of their highest possible values.
    """
    weather = {}
    for name in inputs:
        values = days.weather[name]
        if name == "sunshine_h":
            weather["sunshine"] = np.clip(days.relative_sunshine, 0, 1)
        elif name == "reference_mj":
            weather["reference"] = np.clip(values / np.maximum(days.extraterrestrial_mj, 0.1), 0, 1)
        else:
            weather[name] = np.clip(values, *{"rh_pct": (0, 100), "rain_mm": (0, 2000)}.get(name, (-90, 60)))
    if "tmax_c" in weather and "tmin_c" in weather:
        weather["range"] = np.maximum(weather["tmax_c"] - weather["tmin_c"], 0)
    return weather


def _thornton_running(range_c: FloatArray) -> FloatArray:
    """Return the share of clear-sky radiation that passes the clouds (Thornton and Running 1999)."""
    slope = 0.031 + 0.201 * np.exp(-0.185 * _local_mean(range_c))
    return 1 - 0.9 * np.exp(-slope * range_c**1.5)


def _season(days: Days) -> Iterator[FloatArray]:
    angle = 2 * np.pi * days.day_of_year / YEAR_DAYS
    yield np.sin(angle) / 0.7
    yield np.cos(angle) / 0.7
    yield days.extraterrestrial_mj / 10


def _changes(weather: Mapping[str, FloatArray]) -> Iterator[FloatArray]:
    for name, change in _DAILY_CHANGE.items():
        if (values := weather.get(name)) is not None:
            yield values / (2 * change)
            yield (values - _local_mean(values)) / change
            # arcsinh damps large changes: a jump of 10 degrees at a front says little more than one of 5.
            yield np.arcsinh(1.5 * (values - _yesterday(values)) / change)
            yield np.arcsinh(1.5 * (_tomorrow(values) - values) / change)


def _ranges(weather: Mapping[str, FloatArray]) -> Iterator[FloatArray]:
    """Yield features from the rises and falls of temperature on and around each day.

    They show cloud, because the sun warms the day and a clear sky cools the night.
    """
    if "range" not in weather:
        return
    tmax_c, tmin_c, root = weather["tmax_c"], weather["tmin_c"], np.sqrt(weather["range"])
    evening_fall = _root(tmax_c - _tomorrow(tmin_c))
    for value in (root, _yesterday(root), _tomorrow(root), _local_mean(root), evening_fall):
        yield value / 0.5
    yield np.minimum(root, evening_fall) / 0.5
    yield _root(_yesterday(tmax_c) - tmin_c) / 0.5
    yield _root(tmax_c - _yesterday(tmin_c)) / 0.7
    yield _root(_tomorrow(tmax_c) - tmin_c) / 0.7
    yield _thornton_running(weather["range"]) / 0.2
    two_nights = np.maximum(tmax_c - (tmin_c + _tomorrow(tmin_c)) / 2, 0)
    bristow_campbell = 1 - np.exp(-0.13 * two_nights**2 / np.maximum(_local_mean(weather["range"]), 1))
    yield bristow_campbell / 0.2


def _moisture(weather: Mapping[str, FloatArray]) -> Iterator[FloatArray]:
    if "rh_pct" in weather:
        yield np.sqrt(100 - weather["rh_pct"]) / 1.2
        if "range" in weather:
            tmax_c, tmin_c = weather["tmax_c"], weather["tmin_c"]
            vapour_kpa = weather["rh_pct"] / 100 * saturation_kpa((tmax_c + tmin_c) / 2)
            yield _root(saturation_kpa(tmax_c) - vapour_kpa) / 0.3
            yield vapour_kpa / saturation_kpa(tmin_c) / 0.15
    if "rain_mm" in weather:
        rain = np.log1p(weather["rain_mm"])
        yield from (rain, _yesterday(rain), _tomorrow(rain), _wetness(weather["rain_mm"]) / 0.5)


def _light(weather: Mapping[str, FloatArray]) -> Iterator[FloatArray]:
    if (sunshine := weather.get("sunshine")) is not None:
        for value in (sunshine, np.sqrt(sunshine), _yesterday(sunshine), _tomorrow(sunshine)):
            yield value / 0.3
        yield np.exp(-50 * sunshine) / 0.5  # a day with no sun can be much darker than one with a little
    if (ratio := weather.get("reference")) is not None:
        # Neighbouring days help if the reference's day starts at another hour, or clouds reach it later.
        for value in (ratio, _yesterday(ratio), _tomorrow(ratio), _local_mean(ratio)):
            yield value / _CLEARNESS_SPREAD


def _wetness(rain_mm: FloatArray) -> FloatArray:
    """Return how wet each day is, from 0 to 1. One tip of the rain gauge counts little, as it may be dew."""
    return np.minimum(rain_mm / 0.5, 1)


def _root(values: FloatArray) -> FloatArray:
    return np.sqrt(np.maximum(values, 0))


def _yesterday(values: FloatArray) -> FloatArray:
    return shifted(values, -1)


def _tomorrow(values: FloatArray) -> FloatArray:
    return shifted(values, 1)


def _local_mean(values: FloatArray) -> FloatArray:
    """Return the mean of the known values in the three weeks around each day."""
    return np.nan_to_num(running_mean(values, _LOCAL_DAYS, _LOCAL_DAYS))
