"""Finds the unit of a download's radiation from its values, where the header was deleted."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date

import numpy as np

from heliolog.config.times import DAY_S
from heliolog.config.units import scale_in
from heliolog.config.variables import Key
from heliolog.drivers.core.text import BadFile
from heliolog.drivers.files.columns.choice import Pick
from heliolog.drivers.files.columns.option import option_for
from heliolog.drivers.files.columns.values import ValueReader
from heliolog.drivers.files.table.blocks import Floats
from heliolog.drivers.files.table.layout import TableLayout

# The units that the services use, the usual one first. They differ by a factor of 3.6 or more.
_OF_DAYS = ("MJ/m2", "kWh/m2", "W/m2")
_OF_HOURS = ("W/m2", "MJ/m2/h", "kW/m2")
# The clearness of the brightest days. The ranges are so narrow that only one unit can fit.
_USUAL_UNIT, _OTHER_UNIT = (0.28, 0.95), (0.4, 0.85)
_FEWEST_DAYS = 10  # for another unit than the usual one: fewer days may all be dark


def with_unit_of_values(
    layout: TableLayout,
    key: Key,
    reader: ValueReader,
    days: Sequence[date | None],
    extraterrestrial_mj: Callable[[list[date]], Floats],
) -> Pick:
    """Return the pick in the only unit that suits the sun. `days` has the date of each sample row."""
    pick, by_day = reader.pick, defaultdict(list)
    for day, row in zip(days, layout.sample, strict=True):
        with suppress(ValueError):
            if day and (value := reader.raw(row[pick.index])) >= 0:
                by_day[day].append(value)
    if not by_day:
        return pick
    rows_a_day = max(map(len, by_day.values()))
    means = {day: np.mean(values) for day, values in by_day.items() if len(values) == rows_a_day}
    ceiling_mj = extraterrestrial_mj(list(means))
    shares = np.array(list(means.values()))[ceiling_mj > 1] / ceiling_mj[ceiling_mj > 1]
    to_mj, units = (DAY_S / 1e6, _OF_HOURS) if key == "time" else (1, _OF_DAYS)
    for unit in units[: len(units) if len(shares) >= _FEWEST_DAYS else bool(len(shares))]:
        scale = scale_in(key, pick.limits.unit, unit)
        low, high = _USUAL_UNIT if unit == units[0] else _OTHER_UNIT
        if low <= scale.gain * to_mj * np.quantile(shares, 0.95) <= high:
            return replace(pick, unit=unit, scale=scale)
    option = option_for(layout, "reference_mj", pick.index, "UNIT")
    raise BadFile(
        f"{layout.label(pick.index)} states no unit, and its values do not show which of {', '.join(units)} "
        f"it is. Add --column {option}, and name the other columns to be read too."
    )
