"""Keeps a source's blocks in a temporary file until their interval is known, so memory use stays constant."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice, pairwise
from typing import IO, Any

import numpy as np

from heliolog.config.instruments import SENSITIVITY_COLUMNS, Sensitivities
from heliolog.config.times import DAY_S
from heliolog.config.variables import LARGEST_VALUE, Key
from heliolog.drivers.core.parsed_file import ParsedFile
from heliolog.drivers.core.steps import StepFinder
from heliolog.drivers.files.table.blocks import Block, Floats

Steps = Sequence[tuple[int, int]]  # (first time, interval); the first entry also covers earlier times
# Gives a variable's sensitivity at each time, from its name and its nominal sensitivity.
Histories = Callable[[str, float], Sensitivities]
_NOTHING = np.empty(0)
_ROWS_IN_BLOCK = 8192


class Spool:
    def __init__(self, key: Key, file: IO[bytes], histories: Histories, offset_s: int) -> None:
        self.key, self._file, self._histories = key, file, histories
        # A day or a month takes the sensitivity of its middle.
        self._to_middle_s = {"time": 0, "date": DAY_S // 2 - offset_s, "month": 15 * DAY_S}[key]
        self._voltages: dict[str, float] = {}
        # (block without its arrays, file position, row count).
        self._blocks: list[tuple[Block, int, int]] = []
        self.variables: tuple[str, ...] = ()
        self.rows, self.first, self.last = 0, 2**62, -(2**62)
        self.years: set[int] = set()
        self.is_rising, self.has_intervals, self.needs_step = True, True, False
        self.at_start = False
        self.service: str | None = None

    @property
    def is_reference(self) -> bool:
        return self.service is not None and "reference_mj" in self.variables

    @property
    def columns(self) -> tuple[str, ...]:
        """The variables, and then the sensitivities of the readings that were voltages."""
        stored = (SENSITIVITY_COLUMNS[name] for name in self._voltages if name in SENSITIVITY_COLUMNS)
        return (*self.variables, *stored)

    def sensitivities(self) -> set[float]:
        """Return the sensitivities that serve between the first and the last row."""
        first, last, found = self.first + self._to_middle_s, self.last + self._to_middle_s, set[float]()
        for name, nominal in self._voltages.items():
            history = self._histories(name, nominal)
            inside = (change for change in history.changes if first <= change < last)
            found.update(map(history.at, (first + self.at_start, *inside, last + self.at_start)))
        return found

    def add(self, block: Block) -> None:
        times = block.times
        self.is_rising &= bool(times[0] > self.last and (np.diff(times) > 0).all())
        self.has_intervals &= block.intervals_s is not None
        self.needs_step |= block.at_start or any(block.variables.values())
        self.first, self.last = min(self.first, int(times.min())), max(self.last, int(times.max()))
        self.variables = tuple(dict.fromkeys([*self.variables, *block.variables]))
        self.rows += len(times)
        self.at_start |= block.at_start
        self.service = block.service
        self._voltages.update(block.sensitivities)
        years = times[np.diff(times // DAY_S, prepend=np.inf) != 0].astype("M8[s]").astype("M8[Y]")
        self.years.update((years.astype(int) + 1970).tolist())
        intervals_s = np.zeros(len(times)) if block.intervals_s is None else block.intervals_s
        bare = replace(block, times=_NOTHING, values=_NOTHING, intervals_s=None)
        self._blocks.append((bare, self._file.seek(0, 2), len(times)))
        self._file.write(np.column_stack([times, intervals_s, block.values]).tobytes())

    def _tables(self) -> Iterator[tuple[Block, Floats]]:
        for block, position, rows in self._blocks:
            self._file.seek(position)
            data = self._file.read(rows * (2 + len(block.variables)) * 8)
            yield block, np.frombuffer(data).reshape(rows, -1)

    def stamps(self) -> Iterator[Floats]:
        """Yield arrays whose rows are (time, stated interval), in the file's order."""
        return (table[:, :2] for _, table in self._tables())

    def finished(self, steps: Steps) -> Iterator[Floats]:
        """Yield arrays whose rows are the end time, the interval, and the `columns` in stored units."""
        firsts, lengths = np.array([*steps] or [(0, DAY_S)], dtype=np.float64).T
        for block, table in self._tables():
            rows = np.full((len(table), 2 + len(self.columns)), np.nan)
            at_start = block.at_start and self.key == "time"
            # An interval lies before a timestamp that marks its end, but after one that marks its start.
            changes = (firsts - lengths * at_start)[1:]
            rows[:, 1] = lengths[np.searchsorted(changes, table[:, 0], side="right")]
            if self.key == "month":
                months = table[:, 0].astype("M8[s]").astype("M8[M]")
                rows[:, 1] = (months + 1).astype("M8[s]").astype(np.float64) - table[:, 0]
            rows[:, 0] = table[:, 0] + rows[:, 1] * at_start
            for index, (variable, power) in enumerate(block.variables.items(), 2):
                values = table[:, index]
                if power:
                    values = values * rows[:, 1] ** power
                    values[np.abs(values) > LARGEST_VALUE] = np.nan
                rows[:, 2 + self.variables.index(variable)] = values
            for variable, nominal in block.sensitivities.items():
                self._rescale(rows, variable, nominal)
            yield rows

    def _rescale(self, rows: Floats, variable: str, nominal: float) -> None:
        """Give each value the sensitivity of its own time in place of the nominal one."""
        history, values = self._histories(variable, nominal), rows[:, 2 + self.columns.index(variable)]
        serving = np.searchsorted(history.changes, rows[:, 0] + self._to_middle_s, side="left")
        factors = (nominal / np.array(history.values))[serving]
        if (factors != 1).any():
            values[:] = np.where(factors == 1, values, (values * factors).round(9))
            values[np.abs(values) > LARGEST_VALUE] = np.nan
        if variable in SENSITIVITY_COLUMNS:
            used = np.array(history.stored)[serving]
            column = 2 + self.columns.index(SENSITIVITY_COLUMNS[variable])
            rows[:, column] = np.where(np.isnan(values), np.nan, used)

    def keyed_rows(self, steps: Steps) -> Iterator[tuple[Any, ...]]:
        """Yield the rows of `finished` as tuples: the time, ISO date or month, followed by the values."""
        for rows in self.finished(steps):
            times = rows[:, 0].astype(np.int64)
            if self.key != "time":
                times = times.astype("M8[s]").astype("M8[D]" if self.key == "date" else "M8[M]").astype(str)
            yield from zip(times.tolist(), *rows[:, 2:].T.tolist(), strict=True)


def blocks_of_table(table: ParsedFile, sensitivities: Mapping[str, float]) -> Iterator[Block]:
    """Group the single rows from a logger's own file reader into blocks."""
    for rows in in_arrays(table.rows):
        yield Block(
            "time", dict.fromkeys(table.variables, 0), rows[:, 0], rows[:, 1:], sensitivities=sensitivities
        )


def in_arrays(rows: Iterable[Sequence[Any]]) -> Iterator[Floats]:
    remaining = iter(rows)
    while some := list(islice(remaining, _ROWS_IN_BLOCK)):
        yield np.array(some, dtype=np.float64)


def stated_steps(stamps: Iterable[Floats]) -> list[tuple[int, int]]:
    """Return (time, interval) for each change of the stated interval. The rows must be sorted by time."""
    steps: list[tuple[int, int]] = []
    for rows in stamps:
        changed = np.diff(rows[:, 1], prepend=steps[-1][1] if steps else 0) != 0
        steps += [(int(time), int(step_s)) for time, step_s in rows[changed]]
    return steps


def found_steps(stamps: Iterable[Floats]) -> StepFinder:
    """Find the intervals from the spacing of the times alone. The rows must be sorted by time."""
    finder = StepFinder()
    for rows in stamps:
        times = rows[:, 0].astype(np.int64)
        starts = [0, *(np.flatnonzero(np.diff(times, 2)) + 2).tolist(), len(times)]
        listed = times.tolist()
        for start, end in pairwise(starts):
            finder.add_evenly_spaced(listed[start:end])
    return finder
