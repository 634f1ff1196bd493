"""Each day's recorded values brought together, with the impossible ones taken out."""

from collections.abc import Iterable, Sequence

from heliolog.config.times import dates_between
from heliolog.config.variables import DAY_WEATHER
from heliolog.estimation.days import DIM_DAY_MJ
from heliolog.estimation.sun import extraterrestrial_mj
from heliolog.estimation.types import MEASURED_SHARE, Observation

_ZERO_MJ = 0.005
# What a sensor's offset and twilight can make of a dim day.
_DIM_DAY_LIMITS_MJ = (-1.0, 2.0)

_REJECTED_TOTAL = frozenset({"rejected_zero", "rejected_negative", "rejected_above_extraterrestrial"})


def checked_days(candidates: Iterable[Observation], latitude: float) -> list[Observation]:
    """One observation for each date from the first to the last. Of several, the first good value counts."""
    by_date: dict[int, list[Observation]] = {}
    for candidate in candidates:
        by_date.setdefault(candidate.date.toordinal(), []).append(candidate)
    if not by_date:
        return []
    dates = dates_between(by_date[min(by_date)][0].date, by_date[max(by_date)][0].date)
    limits_mj = extraterrestrial_mj(latitude, [day.timetuple().tm_yday for day in dates]).tolist()
    return [
        combined([checked_day(one, limit_mj) for one in by_date.get(day.toordinal(), [Observation(day)])])
        for day, limit_mj in zip(dates, limits_mj, strict=True)
    ]


def total_rejected(flags: Iterable[str]) -> bool:
    return not _REJECTED_TOTAL.isdisjoint(flags)


def checked_day(day: Observation, extraterrestrial: float, rain_days: int = 1) -> Observation:
    """A month passes as its mean day, with the rain of `rain_days`."""
    for name, variable in DAY_WEATHER.items():
        value = getattr(day, name)
        if (
            value is not None
            and not variable.low <= value / (rain_days if variable.is_amount else 1) <= variable.high
        ):
            day = day._replace(**{name: None}, flags=(*day.flags, f"rejected_{name}_range"))  # type: ignore[arg-type]
    if flag := _impossible(day, extraterrestrial):
        return day._replace(radiation_mj=None, flags=(*day.flags, flag))
    if day.radiation_mj is not None and day.radiation_mj < 0:
        return day._replace(radiation_mj=0.0)
    return day


def _impossible(day: Observation, extraterrestrial: float) -> str | None:
    dim = extraterrestrial <= DIM_DAY_MJ
    lowest, highest = _DIM_DAY_LIMITS_MJ if dim else (0.0, extraterrestrial)
    if max(day.radiation_mj or 0, day.measured_mj or 0) > highest:
        return "rejected_above_extraterrestrial"
    if day.radiation_mj is None:
        return None
    if day.radiation_mj < lowest:
        return "rejected_negative"
    return "rejected_zero" if not dim and day.radiation_mj < _ZERO_MJ else None


def combined(candidates: Sequence[Observation]) -> Observation:
    if len(candidates) == 1:
        return candidates[0]
    # A whole day beats a filled one, which beats a rejected one, which beats none.
    best = max(
        candidates,
        key=lambda one: (one.radiation_mj is not None, min(one.measured_share, MEASURED_SHARE)),
    )
    weather = {
        name: next((getattr(one, name) for one in candidates if getattr(one, name) is not None), None)
        for name in DAY_WEATHER
    }
    flags = tuple(dict.fromkeys(flag for one in candidates for flag in one.flags))
    return best._replace(**weather, flags=flags)  # type: ignore[arg-type]
