"""The errors of the pooled models by climate, at stations of networks that they were not trained on.

    OPENBLAS_NUM_THREADS=1 .venv/bin/python -P benchmarks/pooled.py FOLDER

FOLDER is as for `heliolog train`. Its networks are divided into three groups, and each group is estimated by
models that were trained on the other two. To save time, each model is one network and not five.
"""

import sys
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import cycle
from pathlib import Path

import numpy as np

from heliolog.daemon.analysis.corpus import read_corpus
from heliolog.estimation.learned.days.pooled import pooled_priors
from heliolog.estimation.learned.days.pooled_features import INPUTS
from heliolog.estimation.learned.hours import curves, estimator
from heliolog.estimation.learned.novelty import novelty_of
from heliolog.estimation.pooling.training import train_days, train_hours, with_context

CHOICES = {"Sunshine and weather": INPUTS, "Weather": INPUTS[1:], "Temperature": INPUTS[1:3]}
HOURS, ALL = "Hourly weather", "All"


def climate(days):
    rain_mm = days.weather["rain_mm"][days.having(["rain_mm"])]
    if days.elevation > 1500:
        return "Above 1,500 m"
    if abs(days.latitude) > 55:
        return "Beyond 55 degrees"
    if len(rain_mm) and 365 * rain_mm.mean() < 500:
        return "Dry, under 500 mm"
    return (
        "Tropical" if abs(days.latitude) < 23.5 else "Subtropical" if abs(days.latitude) < 35 else "Temperate"
    )


def groups_of(stations):
    groups = [[], [], []]
    # They are dealt out by size, so that the small networks with sunshine do not all meet in one group.
    networks = Counter(one.network for one in stations).most_common()
    for (network, _), number in zip(networks, cycle((0, 1, 2, 2, 1, 0))):
        groups[number].extend(one for one in stations if one.network == network)
    return groups


def scores(days, rows, estimate_mj, low_mj, high_mj):
    """The RMSE, the size of the bias, and the share of days within their intervals."""
    truth_mj, error_mj = days.radiation_mj[rows], (estimate_mj - days.radiation_mj)[rows]
    inside = (low_mj[rows] <= truth_mj) & (truth_mj <= high_mj[rows])
    return np.sqrt(np.mean(error_mj**2)), abs(error_mj.mean() / truth_mj.mean()), inside.mean()


def held_out(groups, number):
    others = [one for other, group in enumerate(groups) if other != number for one in group]
    of_days, unseen = train_days(others, 0, lambda _: None, count=1)
    hourly = [(one, own) for one, own in zip(others, unseen, strict=True) if one.curves]
    of_hours, found = train_hours(*zip(*hourly, strict=True), 0, lambda _: None, count=1), []
    for one in groups[number]:
        days = one.days
        for (name, inputs), prior in zip(
            CHOICES.items(), pooled_priors(days, [*CHOICES.values()], of_days), strict=True
        ):
            if (rows := days.trainable & days.having(inputs[:1])).sum() >= 100:
                ends = (prior.clearness, prior.clearness - prior.below, prior.clearness + prior.above)
                found.append(
                    (climate(days), name, scores(days, rows, *(x * days.extraterrestrial_mj for x in ends)))
                )
        if one.curves:
            rows, own = (
                days.trainable & days.having(["tmax_c"]),
                with_context(one, of_days, INPUTS[1:], novelty_of(days, of_hours["ranges"])),
            )
            hours_mj, *ends, _ = estimator.predict(own, curves.INPUTS, of_hours, {}, np.zeros_like(rows))
            found.append((climate(days), HOURS, scores(days, rows, hours_mj.sum(axis=1), *ends)))
    return found


def main():
    groups, cells = groups_of(list(read_corpus(Path(sys.argv[1])))), defaultdict(list)
    with ProcessPoolExecutor(len(groups)) as pool:
        for found in pool.map(partial(held_out, groups), range(len(groups))):
            for own, name, values in found:
                cells[own, name].append(values)
                cells[ALL, name].append(values)
    names = [*CHOICES, HOURS]
    print(f"| Climate | {' | '.join(names)} |\n|---|{'---|' * len(names)}")
    for own in [*sorted({own for own, _ in cells} - {ALL}), ALL]:
        texts = (
            "{:.1f}, {:.0%}, {:.0%} ({})".format(*np.median(values, axis=0), len(values)).replace("%", " %")
            if (values := cells.get((own, name)))
            else ""
            for name in names
        )
        print(f"| {own} | {' | '.join(texts)} |")


if __name__ == "__main__":
    main()
