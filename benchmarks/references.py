"""How well a reference shows a step or a drift of the pyranometer, and how often it misleads.

Run: .venv/bin/python -P benchmarks/references.py FOLDER [PART...]

FOLDER holds stations.csv (id, file, latitude, longitude, elevation_m, utc_offset) and the daily files that it
names, each with `radiation_mj` and `reference_mj`. The parts are the keys of PARTS; all run if none is named.
"""

import csv
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np

from heliolog.config.settings import Settings
from heliolog.config.site import Site
from heliolog.estimation.quality.days import checked_days
from heliolog.estimation.quality.review import review
from heliolog.estimation.types import Finding, Observation

STEPS_PCT = (3, 5, 7, 10, 15)
YEARS_BEFORE = (1, 2, 3)
WAIT_DAYS = 120
LEAST_MEASURED_DAYS = 60  # of those. A step that falls in an outage is no trial
STRIDE_DAYS = 137  # between the dates of steps, so that they fall in all seasons
MOST_DAYS_OFF = 45
CUT_STRIDE_DAYS = 14


class Pair(NamedTuple):
    name: str
    settings: Settings
    rows: Sequence[dict[str, str]]


class Trial(NamedTuple):
    pair: Pair
    first: int  # the record's first row
    start: int  # the fault's first row
    sign: int

    def findings(
        self, pct: float, wait_days: int, column: str = "radiation_mj", ramp: int = 1
    ) -> list[Finding]:
        rows = np.arange(self.first, self.start + wait_days)
        gains = 1 + self.sign * pct / 100 * np.clip((rows - self.start + 1) / ramp, 0, 1)
        return reviewed(self.pair, self.first, {column: gains})

    def days_off(self, finding: Finding) -> int:
        return (finding.first - date.fromisoformat(self.pair.rows[self.start]["date"])).days

    def is_found(self, findings: Sequence[Finding], latest: int = MOST_DAYS_OFF) -> bool:
        """One open finding has the right direction, and begins near the right date."""
        return any(
            one.open
            and ("% high" in one.message) == (self.sign > 0)
            and -MOST_DAYS_OFF <= self.days_off(one) <= latest
            for one in of_level(findings)
        )


def load_pairs(folder: Path) -> list[Pair]:
    def read(path: Path) -> list[dict[str, str]]:
        with path.open(encoding="utf-8") as file:
            return list(csv.DictReader(file))

    pairs = []
    for row in read(folder / "stations.csv"):
        place = {key: float(row[key]) for key in ("latitude", "longitude")}
        site = Site(
            name=row["id"], elevation=float(row["elevation_m"]), utc_offset=row["utc_offset"], **place
        )
        pairs.append(Pair(row["id"], Settings(station=site), read(folder / row["file"])))
    return pairs


def reviewed(pair: Pair, first: int, gains: dict[str, np.ndarray]) -> list[Finding]:
    """Review as many rows as there are gains, as `heliolog quality` would. A gain of NaN blanks a value."""
    days = []
    for number, row in enumerate(pair.rows[first : first + len(next(iter(gains.values())))]):
        values = {key: float(text) for key, text in row.items() if text and key != "date"}
        values |= {key: values[key] * float(gains[key][number]) for key in gains if key in values}
        values = {key: value for key, value in values.items() if not np.isnan(value)}
        if (total_mj := values.get("radiation_mj")) is not None:
            values |= {"measured_mj": total_mj, "good_mj": total_mj, "measured_share": 1, "read_share": 1}
        days.append(Observation(date.fromisoformat(row["date"]), source="daily", by_the_day=True, **values))
    return review(checked_days(days, ["daily"], pair.settings, days[0].date, days[-1].date), pair.settings)


def of_level(findings: Sequence[Finding]) -> list[Finding]:
    return [one for one in findings if one.kind in ("level", "drift")]


def trials(pairs: Sequence[Pair], wait_days: int = WAIT_DAYS, every: int = 1) -> Iterator[Trial]:
    """The sign alternates from one trial to the next."""
    starts = [
        (pair, start - 365 * years, start)
        for pair in pairs
        for years in YEARS_BEFORE
        for start in range(365 * years + 20, len(pair.rows) - wait_days + 1, STRIDE_DAYS)
        if sum(bool(row["radiation_mj"]) for row in pair.rows[start + wait_days - WAIT_DAYS :][:WAIT_DAYS])
        >= LEAST_MEASURED_DAYS
    ]
    return (Trial(*one, sign=(-1) ** number) for number, one in enumerate(starts[::every]))


def share(outcomes: Sequence[bool]) -> str:
    return f"{sum(outcomes)}/{len(outcomes)} ({np.mean(outcomes) * 100:.0f} %)"


def steps(pairs: Sequence[Pair], sizes_pct: Sequence[int] = STEPS_PCT) -> None:
    found = defaultdict(list)
    for trial in trials(pairs):
        for pct in sizes_pct:
            outcome = trial.is_found(trial.findings(pct, WAIT_DAYS))
            years = (trial.start - trial.first) // 365
            for group in (trial.pair.name, f"years before: {years}", "all"):
                found[group, pct].append(outcome)
    print(f"{f'found within {WAIT_DAYS} days':26}", *(f"{pct:14} %" for pct in sizes_pct))
    for group in (*(one.name for one in pairs), *(f"years before: {one}" for one in YEARS_BEFORE), "all"):
        if (group, sizes_pct[0]) in found:
            print(f"{group:26}", *(f"{share(found[group, pct]):>16}" for pct in sizes_pct))


def delays(pairs: Sequence[Pair]) -> None:
    """Follow steps of 10 % for a year. A finding that is withdrawn would revise days at the agency."""
    waits, chosen = range(30, 361, 30), list(trials(pairs, 360, every=3))
    results = [[one.findings(10, wait) for wait in waits] for one in chosen]
    found = np.array([list(map(one.is_found, row)) for one, row in zip(chosen, results, strict=True)])
    for wait, outcomes in zip(waits, found.T, strict=True):
        print(f"step of 10 %, found after {wait:3} days: {share(outcomes)}")
    is_gone = np.array([[not of_level(findings) for findings in row] for row in results])
    print(
        f"found, and later withdrawn: {share((np.maximum.accumulate(found, axis=1) & is_gone).any(axis=1))}"
    )


def drifts(pairs: Sequence[Pair]) -> None:
    for days in (365, 730):
        chosen = list(trials(pairs, days))
        found = [one.is_found(one.findings(10, days, ramp=days), latest=days) for one in chosen]
        print(f"drift to 10 % in {days} days, found at its end: {share(found)}")


def blame(pairs: Sequence[Pair]) -> None:
    results = [one.findings(10, WAIT_DAYS, "reference_mj") for one in trials(pairs)]
    blamed = [any(one.open for one in of_level(findings)) for findings in results]
    named = [any(one.kind == "reference" for one in findings) for findings in results]
    print(f"step of 10 % in the reference: station blamed {share(blamed)}, reference named {share(named)}")


def alarms(pairs: Sequence[Pair]) -> None:
    """Cut each untouched record at many dates. List the findings that need the reference to appear."""
    for pair in pairs:
        lengths, new = [*range(WAIT_DAYS, len(pair.rows), CUT_STRIDE_DAYS), len(pair.rows)], []
        for length in lengths:
            findings = reviewed(pair, 0, {"reference_mj": np.ones(length)})
            without = reviewed(pair, 0, {"reference_mj": np.full(length, np.nan)}) if findings else []
            new.append([one for one in findings if not any(is_like(one, other) for other in without)])
        kinds = {f"{one.kind} from {one.first:%Y-%m}" for findings in new for one in findings}
        print(f"{pair.name:26} cuts with a new finding: {share([bool(one) for one in new])}", *sorted(kinds))


def is_like(one: Finding, other: Finding) -> bool:
    kinds = {one.kind, other.kind}
    return (
        (len(kinds) == 1 or kinds == {"level", "drift"})
        and one.first <= other.last
        and other.first <= one.last
    )


PARTS: dict[str, Callable[[Sequence[Pair]], None]] = {
    one.__name__: one for one in (steps, delays, drifts, blame, alarms)
}

if __name__ == "__main__":
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= set(PARTS):
        sys.exit(__doc__)
    for name in sys.argv[2:] or PARTS:
        PARTS[name](load_pairs(Path(sys.argv[1])))
