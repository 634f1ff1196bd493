"""How often a sensitivity that is wrong from the first day is found, and how often a sound one is doubted.

Run: .venv/bin/python -P benchmarks/sensitivity.py CORPUS

CORPUS is a folder as for `heliolog train`. Each network is judged with weights that were trained without it,
which takes some minutes. Each trial is a record that begins on a random day, and is judged as it grows.
"""

import sys
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from heliolog.daemon.analysis.corpus import read_corpus
from heliolog.estimation.days import Days
from heliolog.estimation.pooling.corpus import CorpusStation
from heliolog.estimation.pooling.training import train_days
from heliolog.estimation.quality.first_scale import wrong_scale_of
from heliolog.estimation.types import Pooled

FACTORS = (1, 0.5, 0.6, 0.7, 1.3, 1.5, 2)
AGES_DAYS = (6, 10, 20, 30)
LATER_DAYS = 365
SOUND_TRIALS, FAULTY_TRIALS = 5, 1  # at each station
WITHHELD = {"sunshine": (), "weather": ("sunshine_h",), "temperature": ("sunshine_h", "rh_pct", "rain_mm")}


def part(days: Days, first: int, count: int, factor: float, withheld: Sequence[str]) -> Days:
    rows = slice(first, first + count)
    weather = {name: x[rows] * (np.nan if name in withheld else 1) for name, x in days.weather.items()}
    return replace(
        days, dates=days.dates[rows], radiation_mj=factor * days.radiation_mj[rows], weather=weather
    )


def trials(days: Days, random: np.random.Generator) -> Iterator[tuple[str, float, int]]:
    """Yield the inputs, the factor and the first row of each trial. Its month has 25 days to judge."""
    for inputs in WITHHELD:
        needed = ["sunshine_h"] if inputs == "sunshine" else ["tmax_c", "tmin_c"]
        usable = days.trainable & days.having(needed) & (days.extraterrestrial_mj > 6)
        starts = random.permutation(np.flatnonzero(np.convolve(usable, np.ones(30), "valid") >= 25))
        for factor in FACTORS:
            for first in starts[: SOUND_TRIALS if factor == 1 else FAULTY_TRIALS].tolist():
                yield inputs, factor, first


def measure(stations: Sequence[CorpusStation], weights: Mapping[str, Pooled]) -> None:
    random, outcomes, errors, whole = np.random.default_rng(1), defaultdict(list), [], []
    for station in stations:
        pooled = weights[station.network]
        whole += [station.name] * bool(wrong_scale_of(station.days, pooled))
        for inputs, factor, first in trials(station.days, random):
            found = [
                wrong_scale_of(part(station.days, first, age, factor, WITHHELD[inputs]), pooled)
                for age in (*AGES_DAYS, LATER_DAYS)
            ]
            outcomes[inputs, factor].append([bool(one and one.stop is None) for one in found])
            errors += [abs(found[-2].factor / factor - 1)] if found[-2] and factor != 1 else []
    print(
        "inputs       factor trials  % open after 10, 30, 365 days  % ever in 30 days  % withdrawn in 30 days"
    )
    for (inputs, factor), rows in sorted(outcomes.items()):
        is_open = np.array(rows)
        month = is_open[:, :-1]
        shares = is_open[:, AGES_DAYS.index(10)], month[:, -1], is_open[:, -1], month.any(axis=1)
        withdrawn = (month[:, :-1] & ~month[:, 1:]).any(axis=1)
        print(
            f"{inputs:12} {factor:6} {len(rows):6}",
            *(f"{x.mean() * 100:10.1f}" for x in (*shares, withdrawn)),
        )
    print(
        "Error of the size after 30 days, % (median, 90 %):", *np.percentile(errors, [50, 90]).round(2) * 100
    )
    print(f"Whole records that are doubted: {len(whole)} of {len(stations)}", *whole)


def main(folder: Path) -> None:
    stations, weights = list(read_corpus(folder)), {}
    for network in sorted({one.network for one in stations}):
        of_days, _ = train_days([one for one in stations if one.network != network], 0, lambda _: None)
        weights[network] = Pooled(f"without {network}", of_days, {})
    measure(stations, weights)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
