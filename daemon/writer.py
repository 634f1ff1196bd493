"""The service's one writer: it judges each arrival's stamp, and stores the reading or sets its line aside."""

import logging
import sqlite3
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from heliolog.config.errors import quoted
from heliolog.config.times import DAY_S, HOUR_S
from heliolog.daemon.listening import Arrival
from heliolog.drivers.contract import Reading
from heliolog.drivers.steps import DEFAULT_STEP_S, StepFinder
from heliolog.drivers.table import BadLine
from heliolog.storage import live
from heliolog.storage.database import transaction

log = logging.getLogger(__name__)

_OLDEST_BACKLOG_S = 30 * DAY_S
_FURTHEST_AHEAD_S = 600


@dataclass
class Writer:
    db: sqlite3.Connection
    _finders: defaultdict[str, StepFinder] = field(default_factory=lambda: defaultdict(StepFinder))
    _warned_at: dict[str, float] = field(default_factory=dict)
    _heard: set[str] = field(default_factory=set)

    def write(self, arrivals: Sequence[Arrival]) -> None:
        """All of them or none. After an error, give the same ones again."""
        with transaction(self.db):
            for arrival in arrivals:
                item, name = arrival.item, arrival.source.name
                problem = item.problem if isinstance(item, BadLine) else self._store(arrival, item)
                if problem:
                    live.set_aside(
                        self.db, name, arrival.time, item.line, problem, parsed=isinstance(item, Reading)
                    )
                    self._warn(arrival, problem)

    def _store(self, arrival: Arrival, reading: Reading) -> str | None:
        """What kept the reading from being stored, if anything did."""
        source = arrival.source
        if reading.time < arrival.time - _OLDEST_BACKLOG_S:
            return "its stamp is over 30 days old. Check the logger's clock."
        if reading.time > arrival.time + _FURTHEST_AHEAD_S:
            return (
                "its stamp is over ten minutes ahead of this computer. Check both clocks, and the timezone."
            )
        interval_s = source.interval_seconds or self._step_s(source.name, reading.time)
        if not live.store_reading(self.db, source.name, reading.time, interval_s, reading.values):
            return "other values are stored for its time."
        if source.name not in self._heard:
            self._heard.add(source.name)
            values = ", ".join(
                f"{name} {'missing' if v is None else f'{v:.6g}'}" for name, v in reading.values.items()
            )
            log.info("%s: the first reading has %s.", source.name, values)
        return None

    def _step_s(self, source: str, time: int) -> int:
        finder = self._finders[source]
        finder.add(time)
        del finder.steps[:-1]
        return (
            finder.steps[-1][1] if finder.steps else live.latest_interval_s(self.db, source) or DEFAULT_STEP_S
        )

    def _warn(self, arrival: Arrival, problem: str) -> None:
        name = arrival.source.name
        if abs(arrival.time - self._warned_at.get(name, -HOUR_S)) >= HOUR_S:
            self._warned_at[name] = arrival.time
            line = quoted(arrival.item.line)
            log.warning(
                "%s: set aside %s: %s `heliolog set-aside` lists this and any more.", name, line, problem
            )
