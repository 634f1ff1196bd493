"""Finds a sensitivity that was wrong from the first day. Such a record has no step for the level check."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from heliolog.config.settings import Settings
from heliolog.estimation.days import Days
from heliolog.estimation.doubts import SUSPECT_UNIT
from heliolog.estimation.quality.advice import correction, when
from heliolog.estimation.quality.brightest import (
    LEAST_DAYS,
    Comparison,
    compared,
    evidence_for,
    factor_of,
    log_density,
    scores_of,
)
from heliolog.estimation.quality.setup import likely_units, remark_on_limits
from heliolog.estimation.quality.vetting import vetted
from heliolog.estimation.types import MEASURED_SHARE, Finding, Observation, Pooled

# The numbers of days at which a doubt can begin. It then stays while the score is above `_KEEPING_SCORE`, so
# that it does not come and go with the weather.
_CHECKPOINTS = (*range(LEAST_DAYS, 31), *range(35, 181, 5))
_KEEPING_SCORE = 0.65
_SENSITIVITY_FACTORS = (0.4, 2.6)  # beyond these, a wrong unit or a cover is the likelier cause
_REFUTING_SHARE = 1 / 3  # a reference clears the pyranometer if it shows less than this share of the error
_SITE_ERROR, _EVIDENCE_AGAINST_LATITUDE = 0.1, 1.0
_TOO_HIGH = frozenset({"rejected_above_extraterrestrial", "rejected_ghi_high"})
_OTHER_FAULTS = frozenset({"suspect_clock", "suspect_night_light", "suspect_repeated"})
_HIGHEST_CLEARNESS = 3.0  # more is a code for a missing value, or a wrong unit


@dataclass(frozen=True)
class WrongScale:
    factor: float  # measured divided by true radiation
    stop: int | None  # the first row after the fault, if it has ended

    @property
    def is_gross(self) -> bool:
        return not _SENSITIVITY_FACTORS[0] <= self.factor <= _SENSITIVITY_FACTORS[1]


def days_as_read(observations: Sequence[Observation], settings: Settings) -> Days:
    days = Days.of_station(observations, settings, doubts=())
    read_mj = np.array([one.measured_mj if _is_whole(one) else None for one in observations], dtype=float)
    read_mj[days.as_clearness(read_mj) > _HIGHEST_CLEARNESS] = np.nan
    return replace(days, radiation_mj=read_mj)


def wrong_scale_of(days: Days, pooled: Pooled) -> WrongScale | None:
    """`days` must hold the totals as they were read, also those that are too high for the limits."""
    seen = compared(days, pooled)
    counts = (count for count in _CHECKPOINTS if count <= len(seen))
    opened = next((count for count in counts if max(scores_of(seen[:count])) >= 1), None)
    if opened is None:
        return None
    factor = factor_of(seen[:opened])
    stop = _end(seen, factor, np.searchsorted(days.dates.astype(np.int64), days.swap_days).tolist())
    during = seen[seen.rows < (stop or len(days.dates))]
    # An odd spell of weather ends too, so a fault that has ended must reach the full score.
    if scores_of(during).towards(factor) < (1 if stop else _KEEPING_SCORE):
        return None
    found = WrongScale(factor_of(during), stop)
    if stop and (found.is_gross or _returns_each_year(days, seen, stop, found.factor)):
        return None
    return None if _began_later(during, found.factor) or _is_refuted(days, during, found.factor) else found


def fits_better_than_mirrored(days: Days, pooled: Pooled) -> bool:
    """Return whether a wrong scale explains the days better than a latitude of the wrong sign."""
    here, mirrored = (compared(replace(days, latitude=sign * days.latitude), pooled) for sign in (1, -1))
    here, mirrored = here[np.isin(here.rows, mirrored.rows)], mirrored[np.isin(mirrored.rows, here.rows)]
    if len(here) < LEAST_DAYS:
        return False
    # At the right latitude a sound sensor must need no factor, apart from the model's error at a site.
    factor = factor_of(mirrored)
    for_mirrored = log_density(mirrored, factor).sum() - (np.log(factor) / _SITE_ERROR) ** 2 / 2
    return bool(log_density(here, factor_of(here)).sum() - for_mirrored > _EVIDENCE_AGAINST_LATITUDE)


def scale_finding(
    observations: Sequence[Observation], found: WrongScale, *, may_be_latitude: bool
) -> Finding:
    """While the fault lasts, it is one of the whole record. Once it has ended, it is one of level."""
    affected, is_open = observations[: found.stop], found.stop is None
    first, last = affected[0].date, affected[-1].date
    measured = [one for one in affected if one.measured_mj]
    size = f"{round(abs(found.factor - 1) * 20) * 5} % {'high' if found.factor > 1 else 'low'}"
    message = (
        f"The pyranometer {'has read' if is_open else 'read'} about {size} {when(first, last, is_open)}, "
        "compared with a clear sky and the station's weather. The likely cause is a wrong sensitivity: check "
        "the one in the settings or in the logger against the sensor's certificate."
    )
    if units := likely_units(measured, found.factor):
        message += f" Or the values are in a wrong unit: {' or '.join(units)}."
    if found.factor < 1:
        message += " Dirt, shade or lasting smoke can look the same."
    if may_be_latitude:
        message += " First check the sign of the latitude, which would explain it too: south is negative."
    message += " The gain below is rough: work it out from the certificate if you can."
    fix = correction(measured, None, None if is_open else last, gain=float(f"{1 / found.factor:.2g}"))
    if is_open:
        return Finding("unit", first, last, True, message + remark_on_limits(affected), fix, SUSPECT_UNIT)
    return Finding("level", first, last, False, message, fix, "suspect_level")


def _is_whole(day: Observation) -> bool:
    """Without the days that were rejected as too bright, a high scale would show only its dull days."""
    share = day.measured_share if _TOO_HIGH.isdisjoint(day.flags) else day.read_share
    return share >= MEASURED_SHARE and _OTHER_FAULTS.isdisjoint(day.flags)


def _end(seen: Comparison, factor: float, swap_rows: Sequence[int]) -> int | None:
    """Return the row from which the pyranometer is sound, if there is one."""
    likeliest = int(np.cumsum(evidence_for(seen, factor)).argmax()) + 1
    factor = factor_of(seen[: max(likeliest, LEAST_DAYS)])
    stop = int(seen.rows[likeliest]) if _is_sound(seen[likeliest:], factor) else None
    for row in (row for row in swap_rows if seen.rows[0] < row <= (stop or row) + LEAST_DAYS):
        # A new sensor is trusted until its own days speak against it.
        if scores_of(seen[seen.rows >= row]).towards(factor) < _KEEPING_SCORE:
            return row
    return stop


def _began_later(seen: Comparison, factor: float) -> bool:
    """A step after sound days is left to the level check, whose correction spares those days."""
    step = int(np.cumsum(evidence_for(seen, factor)).argmin()) + 1
    return len(seen) - step >= LEAST_DAYS and _is_sound(seen[:step], factor_of(seen[step:]))


def _is_sound(seen: Comparison, factor: float) -> bool:
    """Return whether the days pass as they are, and would fail if they were corrected for the factor."""
    is_passing = scores_of(seen).towards(factor) < _KEEPING_SCORE
    return is_passing and scores_of(seen, gain=1 / factor).towards(1 / factor) >= 1


def _returns_each_year(days: Days, seen: Comparison, stop: int, factor: float) -> bool:
    """What comes back in the same season belongs to the site, as a hill's winter shadow does."""
    day_of_year, is_later = days.day_of_year[seen.rows], seen.rows >= stop
    again = seen[is_later & np.isin(day_of_year, day_of_year[~is_later])]
    return scores_of(again).towards(factor) >= _KEEPING_SCORE


def _is_refuted(days: Days, seen: Comparison, factor: float) -> bool:
    """A reference sees smoke and haze, which the weather does not show."""
    for reference_mj in vetted(days).references.values() if days.references else ():
        rows = seen.rows[reference_mj[seen.rows] > 0]
        if len(rows) >= max(len(seen) / 2, LEAST_DAYS):
            shown = days.radiation_mj[rows].sum() / reference_mj[rows].sum()
            if abs(np.log(shown) / np.log(factor)) < _REFUTING_SHARE:
                return True
    return False
