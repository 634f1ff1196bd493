"""Choosing each day's best value, and recording where it came from."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from heliolog.config.settings import Settings
from heliolog.config.variables import DAY_WEATHER
from heliolog.estimation.gapfill.estimator import Estimator
from heliolog.estimation.gapfill.estimators import best_estimators
from heliolog.estimation.learned.inputs import Evidence
from heliolog.estimation.models.model import HIGHEST_CLEARNESS
from heliolog.estimation.readings import gaps
from heliolog.estimation.types import (
    MEASURED_SHARE,
    SUNSHINE_DERIVED,
    BoolArray,
    Day,
    Fit,
    Observation,
    Origin,
    rounded,
)


class Filled(NamedTuple):
    day: Day
    hours_mj: Sequence[float] = ()  # hourly values, if the day's estimator gave them


def needing_estimates(evidence: Evidence) -> BoolArray:
    """Return which days have a gap during daylight, or no value at all."""
    whole = [
        one.radiation_mj is not None and one.measured_share >= MEASURED_SHARE for one in evidence.observations
    ]
    return np.asarray(~np.array(whole) & (evidence.days.extraterrestrial_mj > 0))


def fill_days(evidence: Evidence, fits: Sequence[Fit], settings: Settings, wanted: BoolArray) -> list[Filled]:
    """Return the rows of the daily record for the wanted days, with their gaps filled."""
    best = best_estimators(evidence, fits, settings, wanted & needing_estimates(evidence))
    filled = []
    for row in np.flatnonzero(wanted).tolist():
        extraterrestrial_mj = float(evidence.days.extraterrestrial_mj[row])
        day = _filled(evidence.observations[row], extraterrestrial_mj, best.get(row), row)
        hours_mj = best[row].hours_mj.get(row) if row in best else None
        filled.append(Filled(day, () if hours_mj is None else hours_mj.round(4).tolist()))
    return filled


def _filled(observed: Observation, extraterrestrial_mj: float, estimator: Estimator | None, row: int) -> Day:
    if observed.sunshine_h is None and observed.ghi_sunshine_h is not None:
        # Sunshine derived from the pyranometer is added only here, so that no estimate can use it.
        observed = observed._replace(
            sunshine_h=observed.ghi_sunshine_h, flags=(*observed.flags, SUNSHINE_DERIVED)
        )

    def day(origin: Origin, method: str | None, values_mj: Sequence[float], *flags: str) -> Day:
        radiation_mj, low_mj, high_mj = (*values_mj, math.nan, math.nan, math.nan)[:3]
        return Day(
            observed.date,
            rounded(radiation_mj),
            rounded(low_mj),
            rounded(high_mj),
            origin,
            method,
            observed.measured_mj,
            observed.measured_share,
            (*observed.flags, *flags),
            round(extraterrestrial_mj, 3),
            rounded(radiation_mj / extraterrestrial_mj) if extraterrestrial_mj >= 0.001 else None,
            **{name: getattr(observed, name) for name in DAY_WEATHER},
        )

    total_mj = observed.radiation_mj
    if total_mj is not None and observed.measured_share >= MEASURED_SHARE:
        return day("measured", None, [total_mj])
    if estimator is not None:
        origin: Origin = "estimated" if total_mj is None else "partial"
        values_mj = _values_mj(observed, extraterrestrial_mj, estimator, row)
        references = [name.replace("+", " ") for name in estimator.references(row)]
        method = "+".join([estimator.method, *references])
        filled = day(origin, method, values_mj, *estimator.flags_of(row))
        if estimator.lasting is None:
            return filled
        gap_share = 1 if row in estimator.hours_mj else 1 - observed.measured_share
        return filled._replace(
            lasting_error_mj=rounded(estimator.lasting[row] * gap_share * extraterrestrial_mj)
        )
    if total_mj is not None:
        low_mj, high_mj = gaps.gap_interval(total_mj, observed.good_mj, observed.gap_clear_sky_mj)
        high_mj = min(high_mj, max(extraterrestrial_mj, total_mj))
        return day("partial", gaps.METHOD, [total_mj, low_mj, high_mj])
    if extraterrestrial_mj == 0:
        return day("estimated", "polar-night", [0, 0, 0])
    return day("missing", None, [])


def _values_mj(
    observed: Observation, extraterrestrial_mj: float, estimator: Estimator, row: int
) -> list[float]:
    """Return the day's estimate, and the lower and upper end of its interval."""
    clearness, low, high = (
        float(values[row]) for values in (estimator.clearness, estimator.low, estimator.high)
    )
    if row in estimator.hours_mj:
        return [value * extraterrestrial_mj for value in (clearness, low, max(min(high, 1), clearness))]
    # Keep the part of the day that was measured, and use the model for the rest.
    known_mj, gap_mj = observed.good_mj, (1 - observed.measured_share) * extraterrestrial_mj
    bounds = max(low, 0), max(min(high, HIGHEST_CLEARNESS), clearness)
    return [
        min(known_mj + value * gap_mj, max(extraterrestrial_mj, known_mj)) for value in (clearness, *bounds)
    ]
