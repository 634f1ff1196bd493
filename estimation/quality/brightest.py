"""Compares a pyranometer's brightest days with what the pooled model and a clear sky allow.

The pooled model can miss the mean of a cloudy month by a third. But no climate changes a clear day much, so
the brightest days show a wrong scale long before the mean does.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from heliolog.estimation.days import Days
from heliolog.estimation.learned.days.pooled import pooled_priors
from heliolog.estimation.learned.days.pooled_features import INPUTS
from heliolog.estimation.quality.level import MIN_EXTRATERRESTRIAL_MJ
from heliolog.estimation.quality.setup import MIN_CLEAR_CLEARNESS
from heliolog.estimation.types import BoolArray, FloatArray, IntArray, Pooled

LEAST_DAYS = 5
# The limits are logarithms of ratios. They were chosen on networks that the weights had not seen.
# One bright day speaks against a low scale, but it takes several to show a high one.
_LOW_QUANTILE, _HIGH_QUANTILE = 0.95, 0.9
_HAZE, _MODEL_ERRORS, _DULL_SPELL_DAYS = 0.13, 0.8, 18
_ABOVE_MODEL, _ABOVE_CLEAR_SKY, _BRIGHT_SPELL_DAYS = 0.15, 0.09, 4
_MONTH_DAYS = 30  # more days do not narrow the limits, because the model's error at a site stays
_SNOW_GAIN = 1.12  # snow reflects light to the sky, which sends some of it back
_FREEDOM = 4  # of Student's distribution


@dataclass(frozen=True)
class Comparison:
    """The days that can be judged. Radiation is given as a share of a clear sky's."""

    rows: IntArray
    measured: FloatArray
    expected: FloatArray
    error: FloatArray  # of `expected`, as a standard deviation
    ceiling: FloatArray  # what a clear day can give
    snow_gain: FloatArray
    has_witness: BoolArray

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, part: slice | BoolArray) -> "Comparison":
        return Comparison(**{name: values[part] for name, values in vars(self).items()})

    @property
    def bright(self) -> FloatArray:
        """Return what each day gives if it is on the bright side of what is expected."""
        return np.where(self.has_witness, np.minimum(self.expected + self.error, 1), 1)

    @property
    def weights(self) -> FloatArray:
        return (self.expected / self.error) ** 2


class Scores(NamedTuple):
    """How far the days are too low and too high, as shares of the limits for a sound sensor."""

    low: float = 0.0
    high: float = 0.0

    def towards(self, factor: float) -> float:
        return self.high if factor > 1 else self.low


def compared(days: Days, pooled: Pooled) -> Comparison:
    (prior,) = pooled_priors(days, [INPUTS], pooled.days)
    rows = np.flatnonzero((days.radiation_mj > 0) & (days.extraterrestrial_mj > MIN_EXTRATERRESTRIAL_MJ))
    clear = days.clear_sky_clearness[rows]
    is_freezing = days.weather["tmax_c"] + days.weather["tmin_c"] < 0
    return Comparison(
        rows,
        measured=days.clearness[rows] / clear,
        expected=prior.clearness[rows] / clear,
        error=prior.error[rows] / clear,
        ceiling=np.maximum(MIN_CLEAR_CLEARNESS / clear, 1),
        snow_gain=np.where(is_freezing[rows], _SNOW_GAIN, 1),
        has_witness=(days.having(["sunshine_h"]) | days.having(["tmax_c", "tmin_c"]))[rows],
    )


def scores_of(days: Comparison, gain: float = 1.0) -> Scores:
    """Return the scores that the days have after their measurements are multiplied by `gain`."""
    return Scores(_low_score(days[days.has_witness], gain), _high_score(days, gain))


def factor_of(days: Comparison) -> float:
    """Return the rough ratio of measured to true radiation."""
    of_brightest = _ratio(days.measured, days.bright, _LOW_QUANTILE)
    if (days := days[days.has_witness]).rows.size < LEAST_DAYS:
        return of_brightest
    ratios = days.measured / days.expected
    usual = np.quantile(ratios, 0.5, weights=days.weights, method="inverted_cdf")
    return float(np.sqrt(of_brightest * usual))


def evidence_for(days: Comparison, factor: float) -> FloatArray:
    """Return the logarithm of how much likelier each day is with this factor than with a sound sensor."""
    return log_density(days, factor) - log_density(days, 1)


def log_density(days: Comparison, factor: float) -> FloatArray:
    """Return the logarithm of how likely the logarithm of each measurement is with this factor."""
    index = days.measured / factor
    excess = np.maximum(np.log(index / days.ceiling / days.snow_gain), 0) / _ABOVE_CLEAR_SKY
    squares = ((index - days.expected) / days.error) ** 2 + excess**2
    return np.asarray(np.log(index / days.error) - (_FREEDOM + 1) / 2 * np.log1p(squares / _FREEDOM))


def _low_score(days: Comparison, gain: float) -> float:
    """The limit is wide if the witnesses show no clear day, because the model is then unsure."""
    if len(days) < LEAST_DAYS:
        return 0.0
    error = np.mean(days.weights) ** -0.5 * (1 + _DULL_SPELL_DAYS / min(len(days), _MONTH_DAYS))
    shortfall = -np.log(gain * _ratio(days.measured, days.bright, _LOW_QUANTILE))
    return float(shortfall / (_HAZE + _MODEL_ERRORS * error))


def _high_score(days: Comparison, gain: float) -> float:
    """The days must exceed a clear sky too, because the model expects too little at coasts and on summits."""
    if len(days) < LEAST_DAYS:
        return 0.0
    measured = gain * days.measured / days.snow_gain
    limit = _ABOVE_MODEL * (1 + _BRIGHT_SPELL_DAYS / min(len(days), _MONTH_DAYS))
    above_model = np.log(_ratio(measured, days.bright, _HIGH_QUANTILE))
    above_clear_sky = np.log(_quantile(measured / days.ceiling, _HIGH_QUANTILE))
    return float(min(above_model / limit, above_clear_sky / _ABOVE_CLEAR_SKY))


def _ratio(values: FloatArray, others: FloatArray, quantile: float) -> float:
    return _quantile(values, quantile) / _quantile(others, quantile)


def _quantile(values: FloatArray, share: float) -> float:
    """This equals `np.quantile`, and is ten times as fast for a few values."""
    return float(np.interp(share * (len(values) - 1), np.arange(len(values)), np.sort(values)))
