"""The likelihood of each day's measurement, if the pyranometer reads high or low by a given factor.

A day's clear-sky index is compared with those of days with similar weather and season. Their distribution
ends sharply at a cloudless sky. So one bright day shows that a sensor does not read low, but many dull days
are needed to show that it does.
"""

import numpy as np

from heliolog.estimation.days import Days
from heliolog.estimation.types import BoolArray, FloatArray

_LEVEL_STEP = 0.01
LEVELS = np.arange(-140, 91) * _LEVEL_STEP  # log(measured / true)
_ENVELOPE_QUANTILE = 0.9
_INDEX_STEP = 0.01
_INDEX_EDGES = np.arange(0, 1.6, _INDEX_STEP)
_INDEX_CENTRES = _INDEX_EDGES[:-1] + _INDEX_STEP / 2
_BLUR = 0.03  # haze and humidity change even a cloudless day's index by this much
_OUTLIER_SHARE = 0.01
_DAYS_IN_A_CLASS = 100
_MAX_CLASSES = 10
_MIN_DAYS_OF_A_PATTERN = 60
_MIN_DAYS_FOR_ASYMMETRY = 650
# Days with less extraterrestrial radiation get less weight, because snow, frost and the dome's cosine error
# can then bias whole weeks.
_FULLY_TRUSTED_MJ = 20.0
# These two penalties stop a seasonal cycle from being fitted to a short record that does not show one.
_SEASON_RIDGE = 30.0
_SWING = 0.01
_USUAL_SEASON = 0.015  # sets the cost of seasonal variation, relative to a change of level

_Pattern = tuple[BoolArray, BoolArray, FloatArray]


def clear_sky_index(days: Days) -> FloatArray:
    """Return the measured radiation divided by a clear sky's."""
    return days.clearness / days.clear_sky_clearness


def level_costs(
    days: Days, used: BoolArray, level: FloatArray, *, seasonal: bool = True
) -> tuple[FloatArray, float]:
    """Return the negative log-likelihood of each used day at each of LEVELS, and that of the fitted season.

    The normal behaviour is learned after the current estimate, `level`, is removed from the data.
    """
    season = _season(days, used)[:, : None if seasonal else 1]
    log_index, patterns = np.log(clear_sky_index(days)[used]), _patterns(days, used)
    raw, log_index = log_index, log_index - _upper_envelope(season, log_index - level)
    # A season with few cloudless days gets too low an envelope, so correct it with the other sensors.
    if seasonal:
        log_index = log_index - _remaining_season(
            season, _costs(np.exp(log_index), level, season, patterns), level
        )
    costs = _costs(np.exp(log_index), level, season, patterns) - log_index[:, None]
    season_cost = float(np.var(raw - log_index) / _USUAL_SEASON**2 / 2)
    return np.asarray(costs * trust_of(days, used)[:, None]), season_cost


def trust_of(days: Days, used: BoolArray) -> FloatArray:
    """Return the weight of each used day's evidence."""
    return np.asarray(np.minimum(days.extraterrestrial_mj[used] / _FULLY_TRUSTED_MJ, 1))


def has_seen_seasons_twice(used: BoolArray) -> bool:
    return bool(np.ptp(np.flatnonzero(used)) >= _MIN_DAYS_FOR_ASYMMETRY)


def likeliest_step(days: Days, used: BoolArray, at: int | None = None) -> FloatArray:
    """Return the level of each used day, assuming that it changed exactly once.

    The step is found by linear regression, together with weather and season terms. If `at` is given,
    the step is before that used day.
    """
    log_index = np.log(np.maximum(clear_sky_index(days)[used], 0.1))
    _, known, terms = max(_patterns(days, used), key=lambda pattern: pattern[0].sum())
    weights = np.exp(log_index[known])  # dull days scatter more
    design = np.column_stack([_season(days, used)[known, :2], terms[known]]) * weights[:, None]
    basis, sizes, _ = np.linalg.svd(design, full_matrices=False)
    basis = basis[:, sizes > 1e-9 * sizes[0]]
    residual = log_index[known] * weights - basis @ (basis.T @ (log_index[known] * weights))
    # For a step after each day: its product with the residual, and its squared size after the other terms are
    # removed.
    product = np.cumsum(residual * weights)
    size = np.cumsum(weights**2) - np.sum(np.cumsum(basis * weights[:, None], axis=0) ** 2, axis=1) + 1
    best = int(np.argmax(product**2 / size)) if at is None else max(int(known[:at].sum()) - 1, 0)
    return np.where(np.arange(len(known)) > np.flatnonzero(known)[best], -product[best] / size[best], 0.0)


def cost_at(costs: FloatArray, level: FloatArray | float) -> FloatArray:
    """Return each row's cost at that row's level."""
    state = np.clip(np.rint((level - LEVELS[0]) / _LEVEL_STEP), 0, len(LEVELS) - 1).astype(np.int64)
    return np.asarray(costs[np.arange(len(costs)), state])


def _costs(index: FloatArray, level: FloatArray, season: FloatArray, patterns: list[_Pattern]) -> FloatArray:
    usual, costs = index / np.exp(level), np.empty((len(index), len(LEVELS)))
    for judged, known, terms in patterns:
        design = np.column_stack([season[known, :5], terms[known]])
        expected = np.zeros(len(index))
        expected[known] = design @ np.linalg.lstsq(design, np.minimum(usual[known], 1.2), rcond=1e-6)[0]
        count = int(np.clip(known.sum() // _DAYS_IN_A_CLASS, 1, _MAX_CLASSES))
        kind = np.searchsorted(np.quantile(expected[known], np.arange(1, count) / count), expected)
        for number in np.unique(kind[judged]):
            density, rows = _density(usual[known & (kind == number)]), judged & (kind == number)
            # The indices are rounded to one grid, so that each class needs only one small table.
            steps, row_step = np.unique(np.rint(np.log(index[rows]) / _LEVEL_STEP), return_inverse=True)
            trial = np.exp(steps[:, None] * _LEVEL_STEP - LEVELS)
            likelihood = np.interp(trial, _INDEX_CENTRES, density, right=0) / np.exp(LEVELS)
            costs[rows] = -np.log(likelihood + _OUTLIER_SHARE)[row_step]
    return costs


def _season(days: Days, used: BoolArray) -> FloatArray:
    """Return the seasonal terms of the regression.

    Shade from the horizon is symmetric about the solstice, and a fault is not. So asymmetric terms, as for a
    smoky spring, are included only if the record is long enough for the season to repeat.
    """
    angle = 2 * np.pi * (days.day_of_year[used] - 172) / 365.25
    waves = (np.cos, np.sin) if has_seen_seasons_twice(used) else (np.cos,)
    return np.column_stack(
        [np.ones(len(angle)), *(wave(order * angle) for order in (1, 2, 3) for wave in waves)]
    )


def _upper_envelope(design: FloatArray, values: FloatArray) -> FloatArray:
    """Fit the upper envelope of the values by quantile regression, using reweighted least squares."""
    fitted = np.full(len(values), np.quantile(values, _ENVELOPE_QUANTILE))
    ridge = np.diag(_SEASON_RIDGE * np.arange(design.shape[1]) ** 2)
    for _ in range(15):
        weights = np.where(values > fitted, _ENVELOPE_QUANTILE, 1 - _ENVELOPE_QUANTILE)
        weighted = design.T * weights / np.maximum(np.abs(values - fitted), 0.01)
        fitted = design @ np.linalg.solve(weighted @ design + ridge, weighted @ values)
    return fitted


def _remaining_season(season: FloatArray, costs: FloatArray, level: FloatArray) -> FloatArray:
    """Return the remaining seasonal variation that minimises the costs, fitting one harmonic at a time."""
    swing, sizes = np.zeros(len(level)), np.arange(-12, 13) * _LEVEL_STEP / 2
    for wave in season.T[1:]:
        totals = [
            cost_at(costs, level + swing + size * wave).sum() + (size / _SWING) ** 2 / 2 for size in sizes
        ]
        swing += sizes[np.argmin(totals)] * wave
    return swing


def _patterns(days: Days, used: BoolArray) -> list[_Pattern]:
    """Group the days by which other variables they have, such as sunshine or temperature.

    For each group, returns the days in it, all days that have its variables, and its regression terms.
    """
    sunshine, rain_mm = days.relative_sunshine, days.weather["rain_mm"]
    predictors = [
        np.column_stack(terms)[used]
        for terms in (
            [sunshine, np.sqrt(sunshine)],
            [days.as_clearness(days.weather["reference_mj"])],
            [np.sqrt(days.temperature_range), days.temperature_range, np.sqrt(days.two_night_range)],
            [days.weather["rh_pct"] / 100, (days.weather["rh_pct"] / 100) ** 4],
            [np.sign(rain_mm), np.log1p(rain_mm)],
        )
    ]
    present = np.column_stack([~np.isnan(terms).any(axis=1) for terms in predictors])
    found = []
    for pattern in np.unique(present, axis=0):
        judged, kept = (present == pattern).all(axis=1), np.flatnonzero(pattern).tolist()
        while kept and present[:, kept].all(axis=1).sum() < _MIN_DAYS_OF_A_PATTERN:
            kept.pop()
        terms = np.column_stack([np.empty((len(present), 0)), *(predictors[number] for number in kept)])
        found.append((judged, np.asarray(present[:, kept].all(axis=1)), terms))
    return found


def _density(index: FloatArray) -> FloatArray:
    """Estimate the probability density of the clear-sky index.

    It is smoothed more at cloudy values, where days are sparse, than at the cloudless edge.
    """
    centres = _INDEX_CENTRES
    spread = 1.06 * index.std() * len(index) ** -0.2 if len(index) else 0.0
    blur = _BLUR + spread * np.clip((1 - centres) / 0.3, 0, 1)
    kernel = np.exp(-0.5 * ((centres[:, None] - centres) / blur) ** 2) / (blur * np.sqrt(2 * np.pi))
    return np.asarray(kernel @ np.histogram(index, _INDEX_EDGES)[0] / max(len(index), 1))
