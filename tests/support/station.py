"""A station whose settings and clock a test can change."""

import csv
import json
import time
from datetime import UTC, date, datetime, timedelta

from heliolog.daemon.health.status import read_status
from heliolog.daemon.station import load_station
from heliolog.storage.database import open_database
from heliolog.storage.references import load_references
from support.commands import heliolog, rows
from support.weather import PLACE, write_days, write_readings

FIRST = date(2023, 3, 1)
SITE = f"""[station]
name = "Test"
latitude = {PLACE.latitude}
longitude = {PLACE.longitude}
elevation = {PLACE.elevation}
utc_offset = "{PLACE.utc_offset}"
"""
AGENCY = '[[destination]]\nname = "agency"\nurl = "agency"\n'


def nth(number):
    return FIRST + timedelta(days=number)


class Desk:
    """Days are counted from FIRST. Settings follow the [station] table, so they can add keys to it."""

    def __init__(self, folder, monkeypatch, settings="", today=400):
        self.folder, self._monkeypatch = folder, monkeypatch
        (folder / "agency").mkdir(parents=True, exist_ok=True)
        self.configure(settings)
        self.set_today(today)

    def configure(self, settings):
        (self.folder / "station.toml").write_text(SITE + settings, encoding="utf-8")

    def set_today(self, number):
        now = datetime.combine(nth(number), datetime.min.time(), UTC).timestamp() + 10 * 3600
        self._monkeypatch.setattr(time, "time", lambda: now)

    def run(self, *arguments, status=0):
        return heliolog(*arguments, f"--station={self.folder}", status=status)

    def add_text(self, text, *options):
        (self.folder / "file.txt").write_text(text, encoding="utf-8")
        return self.run("import", self.folder / "file.txt", *options).stderr

    def add_days(self, start, end, *options, **how):
        return self.run(
            "import", write_days(self.folder / "days.csv", nth(start), end - start, **how), *options
        )

    def add_readings(self, start, end, *options, **how):
        file = write_readings(self.folder / "readings.csv", nth(start), end - start, **how)
        return self.run("import", file, *options)

    def export(self, *options):
        return rows("export", *options, f"--station={self.folder}")

    def record(self, *options):
        """Update, and return the days by their number."""
        self.said = self.run("update", *options).stderr
        return {(date.fromisoformat(day["date"]) - FIRST).days: day for day in self.export()}

    def findings(self):
        return json.loads(self.run("quality", "--json").stdout)

    def problems(self):
        """The messages of `status`, without those about this computer."""
        problems = read_status(load_station(self.folder)).problems
        return " ".join(one.message for one in problems if one.topic not in ("disk", "clock", "service"))

    def at_agency(self):
        """What an agency holds if it takes the files by their number, and lets the later value win."""
        files = sorted((self.folder / "agency").glob("*.csv"))
        return {row["date"]: row for path in files for row in csv.DictReader(path.read_text().splitlines())}


def without_revisions(days):
    return {number: day | {"revision": None} for number, day in days.items()}


def stored_reference(desk, name="satellite"):
    station = load_station(desk.folder)
    with open_database(station.database) as db:
        return load_references(db, station.settings)[name]
