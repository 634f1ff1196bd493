"""Warns if a download is for another place than the station's, or for other days."""

from collections.abc import Iterator
from math import acos, cos, radians, sin

from heliolog.config.times import DAY_S, HOUR_S, format_offset
from heliolog.config.variables import Key
from heliolog.drivers.files.downloads.headers import Facts
from heliolog.drivers.files.table.blocks import Context

_EARTH_RADIUS_KM = 6371
_NEAR_KM = 50  # about half of the largest cell that the services use
_NIGHT_S = 6.5 * HOUR_S  # a day that starts farther from solar midnight starts in daylight


def about_place(facts: Facts, key: Key, context: Context) -> Iterator[str]:
    if not context.position:
        return
    if facts.position and (distance_km := _distance_km(facts.position, context.position)) > _NEAR_KM:
        yield (
            f"it was downloaded for latitude {facts.position[0]:g} and longitude {facts.position[1]:g}, "
            f"which is {distance_km:,.0f} km from the station. Check that it is the right file."
        )
    if key == "date" and facts.offset_s is not None:
        from_midnight_s = (context.position[1] * DAY_S / 360 - facts.offset_s + DAY_S / 2) % DAY_S - DAY_S / 2
        if abs(from_midnight_s) > _NIGHT_S:
            yield (
                f"its days are those of UTC{format_offset(facts.offset_s)}, so each holds parts of two of "
                "the station's days. Download it in local time, or by the hour."
            )


def lead_days(facts: Facts, context: Context) -> int:
    """Return 1 where the date line puts the station's date ahead of the date of its longitude."""
    return 0 if facts.offset_s is None else int((context.offset_s - facts.offset_s) / (DAY_S - 3 * HOUR_S))


def _distance_km(one: tuple[float, float], other: tuple[float, float]) -> float:
    north, other_north, east = radians(one[0]), radians(other[0]), radians(one[1] - other[1])
    cosine = sin(north) * sin(other_north) + cos(north) * cos(other_north) * cos(east)
    return _EARTH_RADIUS_KM * acos(min(max(cosine, -1), 1))
