"""A server on loopback that imitates NASA POWER and Open-Meteo, in the shapes of their recorded replies."""

import json
from contextlib import contextmanager, suppress
from datetime import date
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread
from urllib.parse import parse_qsl, urlsplit

from heliolog.config.times import dates_between

POWER, METEO = "ALLSKY_SFC_SW_DWN", "shortwave_radiation_sum"


def power_reply(values, latitude, longitude, unit="MJ/m^2/day"):
    """A value of None is missing."""
    cells = {f"{day:%Y%m%d}": -999.0 if mj is None else mj for day, mj in values.items()}
    return {
        "type": "Feature",
        "geometry": {"type": "Point", "coordinates": [longitude, latitude, 100.0]},
        "properties": {"parameter": {POWER: cells}},
        "header": {"fill_value": -999.0, "time_standard": "LST"},
        "parameters": {POWER: {"units": unit}} if unit else {},
    }


def meteo_reply(values, latitude, longitude, unit="MJ/m²", offset_s=0):
    return {
        "latitude": round(4 * latitude) / 4,
        "longitude": round(4 * longitude) / 4,
        "utc_offset_seconds": offset_s,
        "daily_units": {"time": "iso8601", METEO: unit},
        "daily": {"time": [str(day) for day in values], METEO: [*values.values()]},
    }


def send(client, body, status=200, headers=()):
    client.send_response(status)
    for name, value in {"Content-Length": len(body), **dict(headers)}.items():
        client.send_header(name, str(value))
    client.end_headers()
    client.wfile.write(body)


class Satellites:
    """`values` holds MJ/m2 by date. `requests` gets each request's query, with its `path` and `period`.

    Each of `faults` takes the place of one reply. It gets the client and the right body; None is no fault.
    """

    def __init__(self, values):
        self.values, self.requests, self.faults, self.url = dict(values), [], [], ""

    def table(self, service="nasa-power", name="satellite"):
        return f'[[reference]]\nname = "{name}"\nservice = "{service}"\nurl = "{self.url}"\n'

    def periods(self):
        """The periods that were asked for since the last call."""
        requests, self.requests = self.requests, []
        return [one["period"] for one in requests]

    def body(self, target):
        parts = urlsplit(target)
        query, is_power = dict(parse_qsl(parts.query)), parts.path.endswith("/api/temporal/daily/point")
        keys = ("start", "end") if is_power else ("start_date", "end_date")
        period = tuple(date.fromisoformat(query[key]) for key in keys)
        self.requests.append({**query, "path": parts.path, "period": period})
        values = {day: self.values.get(day) for day in dates_between(*period)}
        place = float(query["latitude"]), float(query["longitude"])
        if is_power:
            return json.dumps(power_reply(values, *place)).encode()
        offset_s = -3600 * int(query["timezone"].partition("GMT")[2] or 0)
        return json.dumps(meteo_reply(values, *place, offset_s=offset_s)).encode()

    def answer(self, client):
        body = self.body(client.path)
        ((self.faults and self.faults.pop(0)) or send)(client, body)


@contextmanager
def serving(answer):
    """Yield the url of a server that gives each GET's handler to `answer`."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            with suppress(ConnectionError):
                answer(self)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        Thread(target=server.serve_forever, args=(0.005,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


@contextmanager
def satellites(values):
    services = Satellites(values)
    with serving(services.answer) as services.url:
        yield services
