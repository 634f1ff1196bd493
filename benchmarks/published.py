"""How coefficients from the literature do at real stations, and what `heliolog models` costs.

Run: .venv/bin/python -P benchmarks/published.py FOLDER

FOLDER holds stations.csv (id, file, latitude, longitude, elevation_m, utc_offset, step_minutes) and the files
that it names. Only daily ones are used. Their radiation is withheld from `heliolog fill`, and is the truth.
"""

import csv
import io
import math
import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

Row = Mapping[str, str]
FOUR_YEARS = 1461
DIM_DAY_MJ = 1.0


class Comparison(NamedTuple):
    columns: tuple[str, ...]
    coefficients: str
    method: str  # only the days that this filled are scored


TRIALS = {
    "FAO-56": Comparison(("sunshine_h",), "fao56", "angstrom-prescott"),
    "Rietveld": Comparison(("sunshine_h",), "rietveld", "angstrom-prescott"),
    "Glover-McCulloch": Comparison(("sunshine_h",), "glover-mcculloch", "angstrom-prescott"),
    "Hargreaves-Samani": Comparison(("tmax_c", "tmin_c"), "fao56", "hargreaves-samani"),
    "Climatology": Comparison(("tmax_c", "tmin_c"), "fao56", "climatology"),
}


def read(path: Path) -> list[Row]:
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def heliolog(command: str, station: Row, days: Sequence[Row], columns: Sequence[str], *options: str) -> str:
    place = [
        f"--{name.replace('_', '-')}={station[name]}" for name in ("latitude", "longitude", "utc_offset")
    ]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "days.csv")
        with path.open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, columns, extrasaction="ignore")
            writer.writeheader()
            writer.writerows(days)
        arguments = [command, str(path), *place, f"--elevation={station['elevation_m']}", *options]
        run = subprocess.run(
            [sys.executable, "-P", "-m", "heliolog.daemon", *arguments],
            capture_output=True,
            text=True,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        )
    if run.returncode:
        sys.exit(f"{station['id']}: {run.stderr}")
    return run.stdout


def rmse_and_coverage(station: Row, days: Sequence[Row], trial: Comparison) -> tuple[float, float] | None:
    if not any(all(day.get(name) for name in trial.columns) for day in days):
        return None
    truth = {day["date"]: float(day["radiation_mj"] or "nan") for day in days}
    if trial.method == "climatology":  # it fills only days of which nothing is known
        days = [day for number, day in enumerate(days) if number // 30 % 4 != 1]
    options = f"--coefficients={trial.coefficients}", "--model=hargreaves-samani"
    text = heliolog("fill", station, days, ("date", *trial.columns), *options)
    scored = [
        (truth[day["date"]], *(float(day[name]) for name in ("radiation_mj", "low_mj", "high_mj")))
        for day in csv.DictReader(io.StringIO(text))
        if day["method"] == trial.method
        and float(day["extraterrestrial_mj"]) > DIM_DAY_MJ
        and 0 < truth.get(day["date"], 0) <= float(day["extraterrestrial_mj"])
    ]
    if not scored:
        return None
    return (
        math.sqrt(fmean((estimate - true) ** 2 for true, estimate, _, _ in scored)),
        fmean(low <= true <= high for true, _, low, high in scored),
    )


def models_cpu_s(station: Row, days: Sequence[Row]) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    heliolog("models", station, days[-FOUR_YEARS:], list(days[0]))
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def print_row(name: str, results: Sequence[tuple[float, float] | None], cpu_s: float) -> None:
    cells = (f"{result[0]:.2f}, {100 * result[1]:.0f} %" if result else "" for result in results)
    print(f"| {name} | {' | '.join(cells)} | {cpu_s:.1f} |", flush=True)


def main(folder: Path) -> None:
    print("RMSE in MJ/m2, and the share of days within the 90 % interval.\n")
    print(f"| Station | {' | '.join(TRIALS)} | CPU of `models` on four years, s |")
    print("|---" * (len(TRIALS) + 2) + "|")
    table, times = [], []
    for station in read(folder / "stations.csv"):
        if station["step_minutes"] == "1440":
            days = read(folder / station["file"])
            table.append([rmse_and_coverage(station, days, trial) for trial in TRIALS.values()])
            times.append(models_cpu_s(station, days))
            print_row(station["id"], table[-1], times[-1])
    if not table:
        sys.exit("stations.csv names no daily station.")
    columns = [[result for result in column if result] for column in zip(*table, strict=True)]
    means = [
        (fmean(r[0] for r in column), fmean(r[1] for r in column)) if column else None for column in columns
    ]
    print_row("Mean", means, fmean(times))


if __name__ == "__main__":
    if len(sys.argv) != 2 or not Path(sys.argv[1], "stations.csv").is_file():
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
