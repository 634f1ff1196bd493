"""How the error falls as a station's measured days grow from none to all.

    OPENBLAS_NUM_THREADS=1 .venv/bin/python benchmarks/learning.py FOLDER [--output learning.png]

FOLDER is as for accuracy.py. Every fourth block of 30 days is hidden, and so is all radiation after the first
N measured days. Sunshine is withheld. The error is divided by that of the best published model, which always
has all the measured days. The exit status is 1 if more history makes the estimates worse.
"""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from accuracy import (
    SPAN_DAYS,
    altered,
    coverage,
    fill,
    good_days,
    in_blocks,
    percentages,
    published,
    read,
    rmse,
)
from matplotlib.figure import Figure

HISTORIES = {"0": 0, "7": 7, "30": 30, "90": 90, "365": 365, "all": SPAN_DAYS}
LARGEST_RISE, WORST_AFTER_THIRTY = 0.02, 1.10


def measure(folder, station):
    """For each history: the ratio of the errors, and the coverage of the intervals."""
    good, first = good_days(folder, station)
    if len(good) < 455:
        return None
    usable = [number for when in good if (number := (when - first).days) >= 0 and not in_blocks(number)]

    def filled(count):
        kept = set(usable[:count])
        rows = altered(
            folder, station, first, SPAN_DAYS, ("sunshine_h", "dni"), lambda number: number not in kept
        )
        return fill(station, rows)

    records = [filled(count) for count in HISTORIES.values()]
    truth_mj = {
        when: day.radiation_mj
        for when, day in good.items()
        if when >= first
        and in_blocks((when - first).days)
        and when in records[0]
        and records[0][when].tmax_c is not None
    }
    baseline = published(station, records[-1], truth_mj)
    return [(rmse(days, truth_mj) / baseline, *coverage(days, truth_mj)) for days in records]


def draw(ratios, hourly, path):
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    for rows, colour, label in (
        (~hourly, "#0072b2", "daily weather"),
        (hourly, "#d55e00", "hourly or finer weather"),
    ):
        lines = axes.plot(list(HISTORIES), ratios[rows].T, color=colour, linewidth=0.8, alpha=0.6)
        for line in lines[:1]:
            line.set_label(f"A station with {label}")
    axes.plot(list(HISTORIES), np.median(ratios, axis=0), "o-", color="black", linewidth=2.5, label="Median")
    axes.axhline(1, color="grey", linestyle=":", label="Best published model, with all days")
    axes.set(xlabel="Measured days", ylabel="RMSE / that of the best published model", ylim=(0, None))
    axes.legend(frameon=False, loc="lower left", fontsize="small")
    figure.savefig(path, dpi=110)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--output", type=Path, default=Path("learning.png"))
    arguments = parser.parse_args()
    stations = list(read(arguments.folder / "stations.csv"))
    with ProcessPoolExecutor() as pool:
        found = zip(stations, pool.map(partial(measure, arguments.folder), stations), strict=True)
        stations, results = zip(*((station, own) for station, own in found if own), strict=True)
    ratios = np.array([[one[0] for one in own] for own in results])
    draw(
        ratios,
        np.array(["time" in next(read(arguments.folder / one["file"])) for one in stations]),
        arguments.output,
    )

    print(f"| Station | {' | '.join(HISTORIES)} |\n|---|{'---|' * len(HISTORIES)}")
    for station, own in zip(stations, ratios, strict=True):
        print(f"| {station['id']} | {' | '.join(f'{ratio:.2f}' for ratio in own)} |")
    print("\n| Measured days | Median ratio | Days covered | Months | Years |\n|---|---|---|---|---|")
    for name, own in zip(HISTORIES, zip(*results, strict=True), strict=True):
        ratio, *covered = zip(*own, strict=True)
        print(f"| {name} | {np.median(ratio):.2f} | {percentages(*covered)} |")
    rise, worst = np.diff(np.median(ratios, axis=0)).max(), (ratios[:, 2] / ratios[:, 0]).max()
    print(f"\nThe median rises by at most {rise:+.3f}. The worst ratio of 30 days to none is {worst:.2f}.")
    sys.exit(bool(rise > LARGEST_RISE or worst > WORST_AFTER_THIRTY))


if __name__ == "__main__":
    main()
