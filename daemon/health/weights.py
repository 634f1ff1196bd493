"""What the calibration has found about the references, and the advice to use one."""

import sqlite3
from collections.abc import Iterator, Sequence

from heliolog.config.errors import counted
from heliolog.config.settings import Settings
from heliolog.daemon.health.types import Problem, WeightStatus
from heliolog.estimation.references.verdicts import lag_warning, verdict
from heliolog.estimation.types import Weight
from heliolog.storage.days import count_days_of_method


def weight_status(weight: Weight) -> WeightStatus:
    return WeightStatus(weight.name, round(weight.share, 3), weight.lag_days, weight.rmse_mj, verdict(weight))


def weight_problems(weights: Sequence[Weight]) -> Iterator[Problem]:
    for one in weights:
        if one.lag_days and not one.refusal:
            yield Problem("warning", one.name, lag_warning(one), "clock", f"reference lag {one.name}")


def suggestions(db: sqlite3.Connection, settings: Settings) -> Iterator[str]:
    if not settings.reference and (count := count_days_of_method(db, "climatology")):
        yield (
            f"climatology has filled {counted(count, 'day')}. A satellite or a neighbour would about halve "
            'their error: add a [[reference]] table to station.toml, such as name = "satellite" and '
            'service = "nasa-power". That sends the position to the service.'
        )
