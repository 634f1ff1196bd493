"""The data that the learners work from: all days of the record, and hours that are loaded on request."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cache, cached_property, partial

import numpy as np

from heliolog.config.site import Place
from heliolog.estimation.days import Days
from heliolog.estimation.learned.context import context_of
from heliolog.estimation.learned.days.pooled import Prior, pooled_priors
from heliolog.estimation.learned.hours.curves import DAILY, SENSORS, Curves
from heliolog.estimation.learned.hours.estimator import MARGIN_DAYS
from heliolog.estimation.learned.novelty import novelty_of
from heliolog.estimation.readings.variability import COLUMNS
from heliolog.estimation.references.blend import Blend, blend_of
from heliolog.estimation.rejected_hours import rejected_columns
from heliolog.estimation.types import BoolArray, FloatArray, Observation, Pooled, Weighing, is_suspect

HOUR_COLUMNS = ("good_mj", "measured_share", *SENSORS, *COLUMNS)
# Returns each of HOUR_COLUMNS from the first day to the last, as (days, 24), with NaN where unknown.
HourLoader = Callable[[date, date], Mapping[str, FloatArray]]

_LONGEST_WINDOW_DAYS = 750  # limits memory use
# A reference and the weather both miss the most unusual days, so their errors are partly the same.
_SHARED_ERROR = 0.3


@dataclass(frozen=True)
class Evidence:
    place: Place
    observations: Sequence[Observation]
    days: Days
    load_hours: HourLoader | None = None
    pooled: Pooled | None = None  # None for monthly values, which the learners do not serve
    blend: Blend | None = None

    def weighed(self, weighing: Weighing) -> "Evidence":
        """Return the evidence with the blend of the references as its `reference_mj`."""
        if not self.days.references:
            return self
        blend = blend_of(self.days, weighing)
        weather = {**self.days.weather, "reference_mj": blend.clearness * self.days.extraterrestrial_mj}
        return replace(self, days=replace(self.days, weather=weather), blend=blend)

    @cached_property
    def logged(self) -> BoolArray:
        """The days whose radiation was summed from readings. Only these have hourly radiation."""
        return np.array([self.load_hours is not None and not one.by_the_day for one in self.observations])

    @cached_property
    def believed(self) -> BoolArray:
        """The days whose measured hours may be used to fill a gap."""
        return np.asarray(
            self.logged & [one.measured_share > 0 and not is_suspect(one.flags) for one in self.observations]
        )

    @property
    def weights(self) -> Pooled:
        if self.pooled is None:
            raise ValueError("it is a model of single days")
        return self.pooled

    @cached_property
    def prior(self) -> Callable[[tuple[str, ...]], Prior]:
        """What the pooled model and the references expect of each day, from some of its inputs."""
        return cache(partial(_prior, self.days, self.weights, self.blend))

    def curves(self, rows: slice, inputs: Sequence[str] | None = None) -> Curves:
        """Load the hours of the days in `rows`. With `inputs`, add what those say about each whole day."""
        observations, place, days = self.observations[rows], self.place, self.days
        if self.load_hours is None:
            raise ValueError("the record has no hours")
        columns = dict(self.load_hours(observations[0].date, observations[-1].date))
        rejected = [rejected_columns(one.flags) for one in observations]
        for name in set(columns).intersection(set().union(*rejected)):
            columns[name] = np.where([[name in own] for own in rejected], np.nan, columns[name])
        daily = {
            "relative_sunshine": days.relative_sunshine,
            "reference_clearness": days.as_clearness(days.weather["reference_mj"]),
        }
        if inputs is not None:
            light = (
                name for name, own in zip(("sunshine_h", "reference_mj"), DAILY, strict=True) if own in inputs
            )
            daily |= context_of(days, self.prior((*light, "tmax_c", "tmin_c", "rh_pct", "rain_mm")))
            daily["novelty"] = novelty_of(days, self.weights.hours["ranges"])
        return Curves(
            place.latitude,
            place.longitude,
            place.elevation,
            place.offset_s,
            observations[0].date,
            measured_mj=columns.pop("good_mj"),
            measured_share=np.nan_to_num(columns.pop("measured_share")),
            weather=columns,
            daily={name: values[rows] for name, values in daily.items()},
            swaps=days.swaps,
        )

    def windows(self, wanted: BoolArray) -> Iterator[tuple[slice, BoolArray]]:
        """Yield slices that cover the wanted days with a margin, each with a mask of its wanted days."""
        rows = np.flatnonzero(wanted)
        while len(rows):
            apart = np.flatnonzero(np.diff(rows) > 30 * MARGIN_DAYS)
            count = min(np.searchsorted(rows, rows[0] + _LONGEST_WINDOW_DAYS), *(apart[:1] + 1), len(rows))
            window = slice(
                max(int(rows[0]) - MARGIN_DAYS, 0), min(int(rows[count - 1]) + MARGIN_DAYS + 1, len(wanted))
            )
            yield window, np.isin(np.arange(window.start, window.stop), rows[:count])
            rows = rows[count:]


def _prior(days: Days, pooled: Pooled, blend: Blend | None, inputs: tuple[str, ...]) -> Prior:
    (prior,) = pooled_priors(days, [inputs], pooled.days)
    if blend is None or "reference_mj" not in inputs:
        return prior
    # Without weather the pooled model knows only the world's mean, which is no use beside a reference.
    weather = [days.having([name]) for name in inputs if name != "reference_mj"]
    is_alone = days.having(["reference_mj"]) & ~np.any(weather, axis=0)
    alone = blend.clearness, 1.645 * blend.error, 1.645 * blend.error
    return Prior(
        *np.where(is_alone, alone, prior.with_reference(blend.clearness, blend.error, _SHARED_ERROR))
    )
