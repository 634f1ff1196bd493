"""The daily values of ERA5 in Open-Meteo's archive."""

from datetime import date
from urllib.parse import urlencode

from heliolog.config.errors import HeliologError
from heliolog.config.times import HOUR_S, format_offset
from heliolog.drivers.services.replies import Question, Totals, check_position, json_reply, totals

_VARIABLE = "shortwave_radiation_sum"
_LARGEST_SHIFT_S = 3 * HOUR_S  # a day that begins this near to midnight still has the same daylight


def target(question: Question) -> str:
    hours = round(question.offset_s / HOUR_S)  # it sums whole hours in any case
    query = {
        "latitude": question.latitude,
        "longitude": question.longitude,
        "start_date": question.first,
        "end_date": question.last,
        "daily": _VARIABLE,
        "models": "era5",  # the default changes its model in 2017
        "timezone": f"Etc/GMT{-hours:+}" if hours else "GMT",  # these names have the opposite sign
    }
    return f"/v1/archive?{urlencode(query)}"


def parse(body: bytes, question: Question) -> Totals:
    with json_reply(body) as reply:
        pairs = zip(map(date.fromisoformat, reply["daily"]["time"]), reply["daily"][_VARIABLE], strict=True)
        check_position(question, reply["latitude"], reply["longitude"])
        if abs((offset_s := int(reply["utc_offset_seconds"])) - question.offset_s) > _LARGEST_SHIFT_S:
            raise HeliologError(f"the reply's days are in UTC{format_offset(offset_s)}, not the station's.")
        return totals(question, pairs, reply.get("daily_units", {}).get(_VARIABLE))
