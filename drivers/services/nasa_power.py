"""The daily values of NASA POWER for one point."""

from datetime import date, timedelta
from urllib.parse import urlencode

from heliolog.config.errors import HeliologError, quoted
from heliolog.config.times import DAY_S
from heliolog.drivers.services.replies import Question, Totals, check_position, json_reply, totals

_PARAMETER = "ALLSKY_SFC_SW_DWN"


def target(question: Question) -> str:
    query = {
        "parameters": _PARAMETER,
        "community": "AG",  # which decides the unit: MJ/m2
        "latitude": question.latitude,
        "longitude": question.longitude,
        "start": f"{question.first - _lead(question):%Y%m%d}",
        "end": f"{question.last - _lead(question):%Y%m%d}",
        "format": "JSON",
        "time-standard": "LST",
    }
    return f"/api/temporal/daily/point?{urlencode(query)}"


def parse(body: bytes, question: Question) -> Totals:
    with json_reply(body) as reply:
        cells, header = reply["properties"]["parameter"][_PARAMETER], reply.get("header", {})
        longitude, latitude, *_ = reply["geometry"]["coordinates"]
        check_position(question, latitude, longitude)
        if (standard := header.get("time_standard", "LST")).upper() != "LST":
            raise HeliologError(f"the reply's days are in {quoted(standard)}, not in local solar time.")
        pairs = (
            (date.fromisoformat(key) + _lead(question), None if cell == header.get("fill_value") else cell)
            for key, cell in cells.items()
        )
        return totals(question, pairs, reply.get("parameters", {}).get(_PARAMETER, {}).get("units"))


def _lead(question: Question) -> timedelta:
    """Return how far the station's date is ahead of the solar date. In Samoa and Tonga it is one day."""
    return timedelta(days=round(question.offset_s / DAY_S - question.longitude / 360))
