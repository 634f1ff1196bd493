"""The likelihood of each day's measurement at each level of the pyranometer, beside one reference."""

from dataclasses import replace

import numpy as np

from heliolog.estimation.days import Days, shifted
from heliolog.estimation.quality.likelihood import LEVELS, clear_sky_index, level_costs, trust_of
from heliolog.estimation.quality.vetting import with_witness
from heliolog.estimation.types import BoolArray, FloatArray

_PASSES = 6
_FREEDOM = 3  # of Student's distribution, because a reference often misses a local cloud
_CLASSES = 6  # of brightness, each with its own scatter
_LEAST_SCATTER, _LEAST_INDEX = 0.01, 0.05
_SCATTER_PER_MEDIAN = 1.3
_SMOOTHING_DAYS = 25
_LEAST_SHARE = 0.8  # of the days, for a sensor to be used in the regression


def ratio_costs(days: Days, used: BoolArray, reference_mj: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the negative log-likelihood of each used day at each of LEVELS, and each day's rough level.

    The season is still in both. The likelihood is the mean of two views, which err at different times. A
    regression follows a good satellite closely on all days. The level check's own likelihood leans on
    cloudless days, which suits a reanalysis.
    """
    log_ratio, scatter, level = _regression(days, used, reference_mj)
    miss = (log_ratio[:, None] - LEVELS) / scatter[:, None]
    by_regression = (_FREEDOM + 1) / 2 * np.log1p(miss**2 / _FREEDOM) * trust_of(days, used)[:, None]
    by_likeness, _ = level_costs(with_witness(days, [reference_mj]), used, level, seasonal=False)
    return (by_regression + by_likeness) / 2, level


def _regression(days: Days, used: BoolArray, reference_mj: FloatArray) -> tuple[FloatArray, ...]:
    """Return the logarithm of measured over expected light, its scatter, and its level over some weeks.

    That level is removed before each fit, so that a fault is not learned as an effect of the weather.
    """
    index, design = clear_sky_index(days)[used], _terms(days, used, reference_mj)
    level, weights = np.ones(len(index)), np.ones(len(index))
    for number in range(_PASSES):
        slopes = np.linalg.lstsq(design * weights[:, None], index / level * weights, rcond=1e-6)[0]
        expected = np.maximum(design @ slopes, _LEAST_INDEX)
        miss = index / expected / level - 1
        scatter = _scatter(expected, miss)
        precision = 1 / (_FREEDOM * scatter**2 + (miss**2 if number else 0))
        level = _smoothed(days, used, precision * index / expected) / _smoothed(days, used, precision)
        level, weights = level / np.median(level), np.sqrt(precision) / expected
    return np.log(index / expected), scatter, np.log(level)


def _terms(days: Days, used: BoolArray, reference_mj: FloatArray) -> FloatArray:
    said = clear_sky_index(replace(days, radiation_mj=reference_mj))
    said = said / np.median(said[used])
    # The days before and after help if the reference's day begins at another hour.
    beside = [np.where(np.isnan(one), said, one) for one in (shifted(said, 1), shifted(said, -1))]
    sunshine, rain_mm = days.relative_sunshine, days.weather["rain_mm"]
    weather = (
        *(sunshine, np.sqrt(sunshine), np.sqrt(days.temperature_range), np.sqrt(days.two_night_range)),
        *((days.weather["rh_pct"] / 100) ** 2, np.sign(rain_mm), np.log1p(rain_mm)),
    )
    light = np.column_stack([np.ones(len(said)), said, said**2, *beside])[used]
    angle = 2 * np.pi * days.day_of_year[used] / 365.25
    plain = np.column_stack([light, np.cos(angle), np.sin(angle)])
    columns = [light]
    for term in (one[used] for one in weather):
        if (known := ~np.isnan(term)).mean() >= _LEAST_SHARE:
            # Only what is unusual for the season and the light is kept, so that it adds no season of its own.
            usual = plain @ np.linalg.lstsq(plain[known], term[known], rcond=1e-6)[0]
            columns.append(np.where(known, term - usual, 0))
    return np.column_stack(columns)


def _scatter(expected: FloatArray, miss: FloatArray) -> FloatArray:
    classes = np.array_split(np.argsort(expected), _CLASSES)
    sizes = [max(_SCATTER_PER_MEDIAN * np.median(np.abs(miss[one])), _LEAST_SCATTER) for one in classes]
    return np.exp(np.interp(expected, [np.median(expected[one]) for one in classes], np.log(sizes)))


def _smoothed(days: Days, used: BoolArray, values: FloatArray) -> FloatArray:
    reach, daily = 3 * _SMOOTHING_DAYS, np.zeros(len(days.dates))
    daily[used] = values
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / _SMOOTHING_DAYS) ** 2)
    return np.convolve(daily, kernel)[reach:-reach][used]
