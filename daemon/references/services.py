"""Asks an outside service for one period, at a pace that it allows, and checks the values."""

import time
from collections import defaultdict
from datetime import date, timedelta
from importlib import import_module

from heliolog.config.errors import HeliologError
from heliolog.config.references import SERVICES, Reference, sent_position
from heliolog.config.site import Place
from heliolog.daemon.references.download import download
from heliolog.daemon.references.plan import Period
from heliolog.drivers.services.replies import Question, Totals
from heliolog.estimation.physics import sun

_TWILIGHT_MJ = 1.0  # a polar day may have this much more than its extraterrestrial radiation, or nothing
_MJ_PER_KWH = 3.6
_YEAR = timedelta(days=365)
# By service: when this process asked it, and for how many days. `compare` asks for many stations.
_asked: dict[str, list[tuple[float, int]]] = defaultdict(list)


class OtherDates(HeliologError):
    """The reply has none of the days that were asked for."""


class _UnitInDoubt(HeliologError):
    pass


def ask_service(reference: Reference, place: Place, period: Period) -> tuple[dict[date, float], int]:
    """Return the values, and the size of the replies."""
    totals, size = _ask(reference, place, period)
    try:
        return possible_values(totals, place.latitude), size
    except _UnitInDoubt:
        first = max(period[1] - _YEAR, SERVICES[str(reference.service)].first_date)
        if first >= period[0]:
            raise
    # A few dark days fit both units, but a whole year has bright days too.
    totals, year_size = _ask(reference, place, (first, period[1]))
    values = possible_values(totals, place.latitude)
    return {day: mj for day, mj in values.items() if day >= period[0]}, size + year_size


def _ask(reference: Reference, place: Place, period: Period) -> tuple[Totals, int]:
    provider = SERVICES[name := str(reference.service)]
    module = import_module(f"heliolog.drivers.services.{provider.module}")
    question = Question(*sent_position(place), place.offset_s, *period)
    _keep_pace(name, (period[1] - period[0]).days + 1)
    url, target = reference.url or provider.host, module.target(question)
    totals, size = download(url, target, lambda body: module.parse(body, question))
    if totals.has_other_dates:
        raise OtherDates(f"the reply has other dates than {period[0]} to {period[1]}.")
    return totals, size


def possible_values(totals: Totals, latitude: float) -> dict[date, float]:
    """Leave out single values that the sun cannot give. Refuse a reply whose unit is in doubt."""
    given = totals.radiation_mj
    numbers = [day.timetuple().tm_yday for day in given]
    limits_mj = dict(zip(given, sun.extraterrestrial_mj(latitude, numbers), strict=True))
    values = {
        day: mj
        for day, mj in given.items()
        if mj <= limits_mj[day] + _TWILIGHT_MJ and (mj > 0 or limits_mj[day] < _TWILIGHT_MJ)
    }
    if 2 * len(values) < len(given):
        raise HeliologError("most values of the reply are impossible here, so its unit must be wrong.")
    may_be_kwh = all(_MJ_PER_KWH * mj <= limits_mj[day] + _TWILIGHT_MJ for day, mj in values.items())
    if not totals.has_unit and may_be_kwh and any(values.values()):
        raise _UnitInDoubt("the reply states no unit, and its values could be kWh/m2 as well as MJ/m2.")
    return values


def _keep_pace(service: str, days: int) -> None:
    asked = _asked[service]
    while asked and days + sum(count for _, count in asked) > SERVICES[service].days_per_minute:
        time.sleep(max(asked.pop(0)[0] + 60 - time.monotonic(), 0))
    asked.append((time.monotonic(), days))
