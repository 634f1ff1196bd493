"""Finds each reference's bias, lag and error against the pyranometer, and whether it helps at all."""

from dataclasses import replace

import numpy as np

from heliolog.estimation.calibration.validation import folds
from heliolog.estimation.days import DIM_DAY_MJ, Days, running_mean
from heliolog.estimation.references.blend import clearness_of, gains_for
from heliolog.estimation.types import BoolArray, FloatArray, Weighing, Weight

# Until measurements say otherwise, a reference is taken to be unbiased, with a satellite's usual error in
# clearness. Two references are taken to share a part of it. This belief has the weight of some days.
_PRIOR_ERROR, _PRIOR_CORRELATION, _PRIOR_DAYS = 0.085, 0.5, 8
_USUAL_CLEARNESS, _USUAL_SPREAD = 0.5, 0.17
_LEAST_PAIRS = 20  # for a verdict on held-out days
_LEAST_GAIN = 0.02  # of the RMSE, over the season's mean
# No reference beats the mean of a cloudless month. With fewer pairs it is refused only if it is far off.
_PAIRS_OF_ALL_WEATHER, _FAR_OFF = 180, 0.10
# Every climate has a day this clear within a month. A series without one is in another unit.
_BRIGHT_CLEARNESS, _DAYS_FOR_A_BRIGHT_ONE = 0.3, 30
_LAG_MARGIN, _LEAST_CORRELATION = 0.15, 0.4
_SEASON_PENALTY = 5.0
_REFIT_PAIRS, _REFIT_GROWTH, _REFIT_CLEARNESS = 30, 0.1, 0.01


def weigh(days: Days) -> Weighing:
    if not days.references:
        return Weighing()
    # The learners expect a real sky, also from a record whose unit is in doubt.
    measured = np.where(days.trainable, days.clearness / days.scale, np.nan)
    weights = [_weight(days, name, measured) for name in days.references]
    residuals = np.array(
        [clearness_of(days, x.name, x.lag_days) - x.offset - x.slope * measured for x in weights]
    )
    paired = ~np.isnan(residuals).all(axis=0)
    count, importance = int(paired.sum()), days.extraterrestrial_mj**2
    mean = np.average(measured[paired], weights=importance[paired]) if count else _USUAL_CLEARNESS
    squares = count * np.average((measured - mean)[paired] ** 2, weights=importance[paired]) if count else 0
    variance = (squares + _PRIOR_DAYS * _USUAL_SPREAD**2) / (count + _PRIOR_DAYS)
    # The blend is drawn towards the mean. But the mean of a few weeks says little about other seasons.
    precision = min(count / _PAIRS_OF_ALL_WEATHER, 1) / variance
    weighing = Weighing(weights, _covariance(residuals, importance).tolist(), float(mean), float(precision))
    helpful = np.array([one.refusal is None for one in weights])
    if not helpful.any():
        return weighing
    shares = gains_for(weighing, helpful)[1].tolist()
    return replace(weighing, weights=[replace(x, share=y) for x, y in zip(weights, shares, strict=True)])


def is_outdated(old: Weighing, new: Weighing) -> bool:
    """Return whether models that were trained on the old blend should be trained again."""
    if [one.name for one in old.weights] != [one.name for one in new.weights]:
        return True
    return any(
        (one.lag_days, one.refusal is None) != (other.lag_days, other.refusal is None)
        or abs(other.pairs - one.pairs) > min(_REFIT_PAIRS, _REFIT_GROWTH * one.pairs)
        or abs(other.offset - one.offset + (other.slope - one.slope) * new.mean) > _REFIT_CLEARNESS
        for one, other in zip(old.weights, new.weights, strict=True)
    )


def lag_of(days: Days, name: str, measured: FloatArray) -> int:
    """Return by how many days the reference's dates are later than those of the measured clearness."""
    changes = _anomaly(measured)
    fits = {lag: _correlation(changes, _anomaly(clearness_of(days, name, lag))) for lag in (0, -1, 1)}
    best = max(fits, key=fits.__getitem__)
    pairs = np.isfinite(measured * clearness_of(days, name, best)).sum()
    is_clear = pairs >= _LEAST_PAIRS and fits[best] - fits[0] >= max(_LAG_MARGIN, 3 / np.sqrt(pairs))
    return best if is_clear and fits[best] >= _LEAST_CORRELATION and not days.monthly else 0


def _weight(days: Days, name: str, measured: FloatArray) -> Weight:
    has_pyranometer = days.trainable.sum() >= _LEAST_PAIRS
    lag_days = lag_of(days, name, measured if has_pyranometer else days.relative_sunshine)
    own = clearness_of(days, name, lag_days)
    pairs = ~np.isnan(own * measured)
    weight = Weight(
        name, int(pairs.sum()), lag_days, *_line(measured[pairs], own[pairs], days.extraterrestrial_mj[pairs])
    )
    if weight.pairs < _LEAST_PAIRS:
        known = own[~np.isnan(own) & (days.extraterrestrial_mj > DIM_DAY_MJ)]
        enough = days.length_days[~np.isnan(own)].sum() >= _DAYS_FOR_A_BRIGHT_ONE and len(known)
        if enough and known.max() < _BRIGHT_CLEARNESS:
            return replace(weight, refusal="its values are too low to be MJ/m2")
        return weight
    season = _season(days)
    with_it, without = (
        _held_out_rmse_mj(days, terms, measured, pairs)
        for terms in (np.column_stack([season, 6 * (own - np.nanmean(own))]), season)
    )
    weight = replace(
        weight, rmse_mj=round(with_it * days.scale, 3), season_rmse_mj=round(without * days.scale, 3)
    )
    scatter = np.std(own[pairs] * measured[pairs].mean() / max(own[pairs].mean(), 1e-9) - measured[pairs])
    is_tried = weight.pairs >= _PAIRS_OF_ALL_WEATHER or scatter > _FAR_OFF
    if weight.slope <= 0 or (is_tried and with_it > (1 - _LEAST_GAIN) * without):
        return replace(weight, refusal="it does not help on held-out days")
    return weight


def _line(measured: FloatArray, own: FloatArray, extraterrestrial_mj: FloatArray) -> tuple[float, float]:
    """Return the offset and slope of the reference. With few days the line stays near one through zero."""
    if not len(own):
        return 0.0, 1.0
    importance = extraterrestrial_mj**2 / np.mean(extraterrestrial_mj**2)
    centre, own_centre = (np.average(x, weights=importance) for x in (measured, own))
    # A large ratio is no chance of the weather, so only a small one is doubted when days are few.
    ratio = own_centre / centre
    ratio -= np.clip(ratio - 1, -0.1, 0.1) * _PRIOR_DAYS / (len(own) + _PRIOR_DAYS)
    prior = _PRIOR_DAYS * _USUAL_SPREAD**2
    spread = importance * (measured - centre)
    slope = (spread @ (own - own_centre) + prior * ratio) / (spread @ (measured - centre) + prior)
    return float((ratio - slope) * centre), float(slope)


def _covariance(residuals: FloatArray, importance: FloatArray) -> FloatArray:
    """Each pair of references is compared on the days that both have, which may be none."""
    known = ~np.isnan(residuals)
    weights = importance / (importance[known.any(axis=0)].mean() if known.any() else 1)
    values = np.nan_to_num(residuals) * np.sqrt(weights)
    counts = (known * weights) @ known.T
    sizes = np.sqrt(
        (np.sum(values**2, axis=1) + _PRIOR_DAYS * _PRIOR_ERROR**2) / (counts.diagonal() + _PRIOR_DAYS)
    )
    shared = np.sqrt(values**2 @ known.T)
    observed = values @ values.T / np.maximum(shared * shared.T, 1e-12)
    correlation = (counts * observed + _PRIOR_DAYS * _PRIOR_CORRELATION) / (counts + _PRIOR_DAYS)
    np.fill_diagonal(correlation, 1)
    # Correlations from different days can contradict each other.
    eigenvalues, vectors = np.linalg.eigh(correlation)
    return np.asarray((vectors * np.maximum(eigenvalues, 0.02)) @ vectors.T * np.outer(sizes, sizes))


def _season(days: Days) -> FloatArray:
    angle = 2 * np.pi * days.day_of_year / 365.25
    return np.column_stack([wave(order * angle) for order in (1, 2, 3) for wave in (np.cos, np.sin)])


def _held_out_rmse_mj(days: Days, terms: FloatArray, measured: FloatArray, pairs: BoolArray) -> float:
    """Return the error of a linear fit of the radiation, on blocks of days that it was not fitted on."""
    fold, extraterrestrial_mj = folds(days, pairs)[pairs], days.extraterrestrial_mj[pairs]
    size = extraterrestrial_mj / extraterrestrial_mj.mean()
    design, target = (
        np.column_stack([terms[pairs], np.ones(len(size))]) * size[:, None],
        measured[pairs] * size,
    )
    penalty = np.diag([*[_SEASON_PENALTY] * 6, *[0.01] * (design.shape[1] - 6)])
    errors = np.empty(len(target))
    for number in np.unique(fold):
        seen, hidden = design[fold != number], fold == number
        slopes = np.linalg.solve(seen.T @ seen + penalty, seen.T @ target[~hidden])
        errors[hidden] = design[hidden] @ slopes - target[hidden]
    return float(np.sqrt(np.mean(errors**2)) * extraterrestrial_mj.mean())


def _anomaly(clearness: FloatArray) -> FloatArray:
    """The season is the same a day earlier or later, so only the weather shows a lag."""
    return clearness - running_mean(clearness, 7, 7)


def _correlation(one: FloatArray, other: FloatArray) -> float:
    both = ~np.isnan(one * other)
    one, other = one[both], other[both]
    return float(one @ other / (np.sqrt((one @ one) * (other @ other)) + 1e-12))
