"""The live page's HTTP routes. No part of a request is ever used as a file name."""

import time
from collections.abc import Callable
from datetime import date, timedelta
from threading import Lock
from urllib.parse import parse_qsl

import msgspec

from heliolog.config.errors import HeliologError
from heliolog.config.formats import Layout
from heliolog.config.times import DAY_S, day_start, local_date
from heliolog.daemon.delivery.credits import load_credits
from heliolog.daemon.delivery.extracts import day_extract
from heliolog.daemon.health.metrics import metrics_text
from heliolog.daemon.health.status import read_status
from heliolog.daemon.health.text import status_rows
from heliolog.daemon.pipeline.inputs import stored_sources
from heliolog.daemon.station import REPORT_FILE, Station
from heliolog.daemon.web.server import Answer
from heliolog.estimation.types import Day, Readings
from heliolog.exports.credits import Credit
from heliolog.exports.extract import encode
from heliolog.exports.report.live import SHOWN_DAYS, Live, live_html
from heliolog.exports.report.words import Notice
from heliolog.storage.database import open_database
from heliolog.storage.days import load_days
from heliolog.storage.readings import load_readings

_CACHE_S = 2.0
_MAX_CACHED = 8
_LOCK_TIMEOUT_S = 5.0
_HTML, _JSON = "text/html; charset=utf-8", "application/json"


class Answers:
    """Builds one response at a time and caches it briefly, so many clients cost little more than one."""

    def __init__(self, current: Callable[[], Station]) -> None:
        self._current, self._station, self._lock = current, current(), Lock()
        self._cache: dict[object, tuple[float, Answer]] = {}

    def answer(self, target: str) -> Answer:
        path, _, query = target.partition("?")
        makers = {
            "/": self._page,
            "/health": self._health,
            "/metrics": self._metrics,
            "/report": self._report,
        }
        if path in makers:
            return self._cached(path, makers[path])
        if path != "/days":
            return Answer(b"There are only /, /report, /health, /days and /metrics.\n", status=404)
        try:
            pairs = parse_qsl(query, keep_blank_values=True)
            dates = {name: date.fromisoformat(text) for name, text in pairs}
        except ValueError:
            dates = {"": date.min}
        if not set(dates) <= {"from", "to"} or dates.get("from", date.min) > dates.get("to", date.max):
            return Answer(b"Ask like this: /days?from=2024-01-01&to=2024-12-31\n", status=400)
        span = (dates.get("from", date.min), dates.get("to", date.max)) if dates else self._recent()
        return self._cached(span, lambda: self._days(*span))

    def _cached(self, key: object, make: Callable[[], Answer]) -> Answer:
        with self._lock:
            unexpired = [item for item in self._cache.items() if time.monotonic() - item[1][0] < _CACHE_S]
            self._cache = dict(unexpired[-_MAX_CACHED:])
            if key not in self._cache:
                try:
                    self._station = self._current()
                    answer = make()
                except (HeliologError, OSError) as error:
                    answer = Answer(f"{error}\n".encode(errors="replace"), status=503)
                self._cache[key] = time.monotonic(), answer
            return self._cache[key][1]

    def _recent(self) -> tuple[date, date]:
        today = local_date(time.time(), self._station.site.offset_s)
        return today - timedelta(days=SHOWN_DAYS), today

    def _load(self) -> tuple[list[Day], list[Credit], list[Readings]]:
        """Return recent days, the credits for them, and today's readings.

        All are empty if the database cannot be read. The status reports that problem.
        """
        station, (first, today) = self._station, self._recent()
        start = day_start(today, station.site.offset_s)
        try:
            with open_database(station.database, _LOCK_TIMEOUT_S) as db:
                sources = stored_sources(db, station.settings)
                days = load_days(db, first, today)
                credits = load_credits(db, station.settings, [day for day in days if day.date < today])
                return days, credits, load_readings(db, sources, start, start + DAY_S)
        except HeliologError:
            return [], [], []

    def _page(self) -> Answer:
        status, report = read_status(self._station), self._station.folder / REPORT_FILE
        live = Live(
            self._station.site,
            time.time(),
            *self._load(),
            level=status.level,
            problems=[Notice(x.topic, x.message, serious=x.level == "critical") for x in status.problems],
            status=list(status_rows(status)),
            report_time=report.stat().st_mtime if report.is_file() else None,
        )
        return Answer(live_html(live).encode(), _HTML)

    def _health(self) -> Answer:
        status = read_status(self._station)
        return Answer(msgspec.json.encode(status), _JSON, 503 if status.level == "critical" else 200)

    def _metrics(self) -> Answer:
        text = metrics_text(read_status(self._station), self._load()[0])
        return Answer(text.encode(), "text/plain; version=0.0.4; charset=utf-8")

    def _report(self) -> Answer:
        try:
            return Answer((self._station.folder / REPORT_FILE).read_bytes(), _HTML)
        except FileNotFoundError:
            return Answer(b"No report has been made yet.\n", status=404)

    def _days(self, first: date, last: date) -> Answer:
        with open_database(self._station.database, _LOCK_TIMEOUT_S) as db:
            days = load_days(db, first, last)
            return Answer(encode(day_extract(db, self._station, Layout(format="json"), days)), _JSON)
