"""Each day's best value, with where it came from."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from heliolog.config.settings import Settings
from heliolog.config.variables import DAY_WEATHER
from heliolog.estimation import gaps
from heliolog.estimation.days import Days
from heliolog.estimation.estimators import Estimator, estimators
from heliolog.estimation.model import HIGHEST_CLEARNESS
from heliolog.estimation.types import MEASURED_SHARE, SUNSHINE_DERIVED, Day, Fit, Observation, Origin, rounded


def fill_days(
    observations: Sequence[Observation],
    days: Days,
    fits: Sequence[Fit],
    settings: Settings,
    wanted: Iterable[int],
) -> list[Day]:
    """The record's rows for the `wanted` positions among the observations."""
    ranked = estimators(
        days, fits, np.array([one.radiation_mj for one in observations], dtype=float), settings
    )
    filled = []
    for index in wanted:
        best = next((one for one in ranked if not math.isnan(one.clearness[index])), None)
        filled.append(_filled(observations[index], float(days.extraterrestrial_mj[index]), best, index))
    return filled


def _filled(
    observed: Observation, extraterrestrial_mj: float, estimator: Estimator | None, index: int
) -> Day:
    if observed.sunshine_h is None and observed.ghi_sunshine_h is not None:
        # Only now, with every estimate made, does it take the place of sunshine.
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

    if observed.radiation_mj is not None:
        total_mj = observed.radiation_mj
        if observed.measured_share >= MEASURED_SHARE:
            return day("measured", None, [total_mj])
        low_mj, high_mj = gaps.gap_interval(total_mj, observed.good_mj, observed.gap_clear_sky_mj)
        return day(
            "partial", gaps.METHOD, [total_mj, low_mj, min(high_mj, max(extraterrestrial_mj, total_mj))]
        )
    if extraterrestrial_mj == 0:
        return day("estimated", "polar-night", [0, 0, 0])
    if estimator is None:
        return day("missing", None, [])

    # The little that was measured is kept, and the model gives the rest of the day.
    known_mj, known_share = observed.good_mj, observed.measured_share
    clearness = float(estimator.clearness[index])
    bounds = max(estimator.low[index], 0), min(estimator.high[index], HIGHEST_CLEARNESS)
    values_mj = [
        min(known_mj + (1 - known_share) * value * extraterrestrial_mj, max(extraterrestrial_mj, known_mj))
        for value in (clearness, *bounds)
    ]
    return day("estimated", estimator.method, values_mj, *estimator.flags)
