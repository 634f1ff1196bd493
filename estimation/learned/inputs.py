"""The data that the learners work from: all days of the record, and hours that are loaded on request."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np

from heliolog.config.site import Place
from heliolog.estimation.days import Days
from heliolog.estimation.learned.hours.curves import SENSORS, Curves
from heliolog.estimation.learned.hours.estimator import MARGIN_DAYS
from heliolog.estimation.readings.variability import COLUMNS
from heliolog.estimation.references.blend import Blend, blend_of
from heliolog.estimation.rejected_hours import rejected_columns
from heliolog.estimation.types import BoolArray, FloatArray, Observation, Weighing, is_suspect

HOUR_COLUMNS = ("good_mj", "measured_share", *SENSORS, *COLUMNS)
# Returns each of HOUR_COLUMNS from the first day to the last, as (days, 24), with NaN where unknown.
HourLoader = Callable[[date, date], Mapping[str, FloatArray]]

_LONGEST_WINDOW_DAYS = 750  # limits memory use


@dataclass(frozen=True)
class Evidence:
    place: Place
    observations: Sequence[Observation]
    days: Days
    load_hours: HourLoader | None = None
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

    def curves(self, rows: slice) -> Curves:
        """Load the hours of the days in `rows`."""
        observations, place, days = self.observations[rows], self.place, self.days
        if self.load_hours is None:
            raise ValueError("the record has no hours")
        columns = dict(self.load_hours(observations[0].date, observations[-1].date))
        rejected = [rejected_columns(one.flags) for one in observations]
        for name in set(columns).intersection(set().union(*rejected)):
            columns[name] = np.where([[name in own] for own in rejected], np.nan, columns[name])
        return Curves(
            place.latitude,
            place.longitude,
            place.elevation,
            place.offset_s,
            observations[0].date,
            measured_mj=columns.pop("good_mj"),
            measured_share=np.nan_to_num(columns.pop("measured_share")),
            weather=columns,
            daily={
                "relative_sunshine": days.relative_sunshine[rows],
                "reference_clearness": np.minimum(days.as_clearness(days.weather["reference_mj"]), 1)[rows],
            },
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
