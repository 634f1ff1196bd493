"""How well `heliolog fill` recovers hidden radiation, against the best published model on those very days.

    OPENBLAS_NUM_THREADS=1 .venv/bin/python -P benchmarks/accuracy.py FOLDER [SCENARIO ...]

FOLDER holds station files in Heliolog's CSV layouts, and stations.csv with the columns
id, file, latitude, longitude, elevation_m and utc_offset. The output is Markdown.
"""

import argparse
import csv
import gzip
import logging
import math
import time
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import partial
from itertools import groupby
from pathlib import Path
from statistics import fmean

import numpy as np

from heliolog import estimation
from heliolog.config.settings import Settings
from heliolog.config.site import Site
from heliolog.config.times import parse_offset
from heliolog.daemon.ingest.importer import FileOptions, import_file
from heliolog.daemon.pipeline.update import update
from heliolog.daemon.station import temporary_station
from heliolog.estimation.summaries.intervals import interval_of_sum
from heliolog.estimation.types import is_suspect
from heliolog.storage.database import open_database
from heliolog.storage.days import load_days

SPAN_DAYS = 1461
WEATHER = ("sunshine_h", "tmax_c", "tmin_c", "rh_pct", "rain_mm")
NOON_HOURS = range(10, 14)


def in_blocks(number):
    return number // 30 % 4 == 1


# The kind of file, the columns withheld, the days used, and which of them are hidden, by their number.
SCENARIOS = {
    "sunshine": ("date", (), SPAN_DAYS, in_blocks),
    "weather": ("date", ("sunshine_h",), SPAN_DAYS, in_blocks),
    "temperature": ("date", ("sunshine_h", "rh_pct", "rain_mm"), SPAN_DAYS, in_blocks),
    "later-years": ("date", ("sunshine_h",), 1095, lambda number: number >= 365),
    "weather-90": ("date", ("sunshine_h",), 455, lambda number: number >= 90),
    "weather-30": ("date", ("sunshine_h",), 395, lambda number: number >= 30),
    "curves": ("time", ("dni",), SPAN_DAYS, in_blocks),
    "curves-90": ("time", ("dni",), 455, lambda number: number >= 90),
    "curves-30": ("time", ("dni",), 395, lambda number: number >= 30),
    "noon": ("time", ("dni",), SPAN_DAYS, lambda number: number % 4 == 1),
}


def read(path):
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt", newline="", encoding="utf-8") as file:
        yield from csv.DictReader(file)


def fill(station, rows):
    """The days that `fill` gives for these rows, by date."""
    place = {name: float(station[name]) for name in ("latitude", "longitude")}
    site = Site(
        name="Test", elevation=float(station["elevation_m"]), utc_offset=station["utc_offset"], **place
    )
    logging.disable()
    with temporary_station(Settings(station=site)) as own, open_database(own.database) as db:
        path = own.folder / "station.csv"
        with path.open("w", newline="") as file:
            first = next(rows)
            writer = csv.DictWriter(file, first)
            writer.writeheader()
            writer.writerow(first)
            writer.writerows(rows)
        import_file(db, own, path, FileOptions(), time.time())
        update(db, own, time.time())
        return {day.date: day for day in load_days(db)}


def altered(folder, station, first, count, withheld, hidden=lambda _: False, hours=range(24)):
    offset = timedelta(seconds=parse_offset(station["utc_offset"]) - 1)
    for row in read(folder / station["file"]):
        local = datetime.fromisoformat(row["time"]) + offset if "time" in row else None
        number = ((local.date() if local else date.fromisoformat(row["date"])) - first).days
        if 0 <= number < count:
            if hidden(number) and (local is None or local.hour in hours):
                row["ghi" if local else "radiation_mj"] = ""
            yield {name: value for name, value in row.items() if name not in withheld}


def is_good(day):
    return day.origin == "measured" and not is_suspect(day.flags) and day.extraterrestrial_mj > 1


def rmse(days, truth_mj):
    return math.sqrt(fmean((days[when].radiation_mj - mj) ** 2 for when, mj in truth_mj.items()))


def good_days(folder, station):
    """The sound measurements of the last four years, and the first of their dates."""
    header = next(read(folder / station["file"]))
    whole = fill(station, altered(folder, station, date.min, 10**7, weather_columns(header)))
    good = {when: day for when, day in whole.items() if is_good(day)}
    last = max(good, default=None)
    return good, min((when for when in good if (last - when).days < SPAN_DAYS), default=None)


def weather_columns(header):
    """The truth needs the pyranometer alone, and without hourly weather nothing is trained for it."""
    return set(header) - {"time", "ghi"} if "time" in header else ()


def published(station, days, truth_mj):
    """The least RMSE that a published model reaches on the hidden days, fitted on the others."""
    columns = {
        name: np.array([getattr(day, name) for day in days.values()], dtype=float)
        for name in WEATHER
        if name != "sunshine_h" or not any("sunshine_derived" in day.flags for day in days.values())
    }
    measured = [day.radiation_mj if is_good(day) else math.nan for day in days.values()]
    place = {"latitude": float(station["latitude"]), "elevation": float(station["elevation_m"])}
    record = estimation.record(list(days), radiation_mj=measured, **place, **columns)
    truth, errors = np.array([truth_mj.get(day, math.nan) for day in days]), []
    for name in estimation.MODEL_NAMES:
        with suppress(ValueError):
            error = estimation.predict(name, record, estimation.fit(name, record).parameters) - truth
            if name != "climatology" and np.isfinite(error).sum() >= 0.9 * len(truth_mj):
                errors.append(math.sqrt(np.nanmean(error**2)))
    return min(errors)


def coverage(days, truth_mj):
    """The share of days within their intervals, and for each month and each year whether its sum is."""
    sums = [[], []]
    for found, period_of in zip(sums, (lambda d: (d.year, d.month), lambda d: d.year), strict=True):
        for _, dates in groupby(sorted(truth_mj), period_of):
            if len(rows := [days[when] for when in dates]) >= 20:
                below, above = interval_of_sum(rows)
                found.append(-below <= sum(truth_mj[row.date] - row.radiation_mj for row in rows) <= above)
    return fmean(days[when].low_mj <= mj <= days[when].high_mj for when, mj in truth_mj.items()), *sums


def percentages(inside, *sums):
    """The cells for what `coverage` gave at several stations."""
    pooled = ([one for station in kind for one in station] for kind in sums)
    return " | ".join(f"{100 * fmean(covered):.0f} %" if covered else "" for covered in (inside, *pooled))


def measure(folder, scenarios, station):
    header = next(read(folder / station["file"]))
    own = [name for name in scenarios if SCENARIOS[name][0] in header]
    good, first = good_days(folder, station) if own else ({}, None)
    results = {}
    for name in own if len(good) >= 455 else ():
        _, withheld, count, hidden = SCENARIOS[name]
        if name == "sunshine" and not any(day.sunshine_h for day in good.values()):
            continue
        hide = partial(altered, folder, station, first, count, hidden=hidden)
        hours = NOON_HOURS if name == "noon" else range(24)
        days = fill(station, hide(withheld, hours=hours))
        truth_mj = {
            when: day.radiation_mj
            for when, day in good.items()
            if when in days and hidden((when - first).days) and days[when].low_mj is not None
        }
        baseline = (
            rmse(fill(station, hide(weather_columns(header), hours=hours)), truth_mj)
            if name == "noon"
            else published(station, days, truth_mj)
        )
        results[name] = rmse(days, truth_mj), rmse(days, truth_mj) / baseline, *coverage(days, truth_mj)
    return results


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("scenarios", nargs="*", metavar="SCENARIO", help=", ".join(SCENARIOS))
    arguments = parser.parse_args()
    scenarios, stations = (
        arguments.scenarios or list(SCENARIOS),
        list(read(arguments.folder / "stations.csv")),
    )
    with ProcessPoolExecutor() as pool:
        results = list(pool.map(partial(measure, arguments.folder, scenarios), stations))

    by_scenario = defaultdict(list)
    for kind in ("date", "time"):
        names = [name for name in scenarios if SCENARIOS[name][0] == kind]
        if not names:
            continue
        print(f"\n| Station: RMSE in MJ/m2 (ratio) | {' | '.join(names)} |\n|---|{'---|' * len(names)}")
        for station, own in zip(stations, results, strict=True):
            if set(own) & set(names):
                cells = ("{:.2f} ({:.2f})".format(*own[name][:2]) if name in own else "" for name in names)
                print(f"| {station.get('name') or station['id']} | {' | '.join(cells)} |")
                for name in set(own) & set(names):
                    by_scenario[name].append(own[name])
    print("\n| Scenario | Mean ratio | Worst | Days covered | Months | Years |\n|---|---|---|---|---|---|")
    for name in filter(by_scenario.__contains__, scenarios):
        _, ratios, *covered = zip(*by_scenario[name], strict=True)
        print(f"| {name} | {fmean(ratios):.2f} | {max(ratios):.2f} | {percentages(*covered)} |")


if __name__ == "__main__":
    main()
