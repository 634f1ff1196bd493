"""Parses the lines under one header into blocks of values. An error skips only its cell or its row."""

import re
from collections import defaultdict
from collections.abc import Iterator
from math import nan

import numpy as np

from heliolog.config.errors import quoted
from heliolog.config.sources import check_source_name
from heliolog.config.times import LONGEST_INTERVAL_S, day_start
from heliolog.drivers.core.numbers import has_fewer_decimals
from heliolog.drivers.core.text import BadFile, Unended, check_time
from heliolog.drivers.files.columns.choice import Pick
from heliolog.drivers.files.fast_rows import clean_rows
from heliolog.drivers.files.plan import Plan, day_of
from heliolog.drivers.files.table.blocks import Account, Block, Context, Floats
from heliolog.drivers.files.table.cells import is_number
from heliolog.drivers.files.table.header import Row, is_header
from heliolog.drivers.files.times.carried_dates import DateCarrier
from heliolog.drivers.files.times.columns import Written

_PADDING = "\0\x1a \t"  # cards pad with NUL, and DOS ends a file with 0x1A


class RowReader:
    def __init__(self, plan: Plan, context: Context, account: Account) -> None:
        self.plan, self._context, self._account = plan, context, account
        self.date_carrier = DateCarrier(plan.clock, plan.layout.sample)

    def read(self, lines: list[str], first_number: int) -> tuple[list[Block], int]:
        """Return the blocks and the number of lines used. That is not all lines if another header follows."""
        if clean := clean_rows(self.plan, lines, self._context.latest_time):
            self._account.good += len(lines)
            return list(self._parts(*clean)), len(lines)
        layout, taken = self.plan.layout, len(lines)
        rows: dict[str | None, list[list[float]]] = defaultdict(list)
        for index, line in enumerate(lines):
            row = layout.splitter.split(line.strip("\0\x1a"))
            try:
                source, values = self._row(row, line, first_number + index)
                rows[source].append(values)
            except ValueError as error:
                if is_header(row) or line in layout.header_lines[:1]:
                    taken = index
                    break
                self._skip_row(row, line, first_number + index, str(error))
            except BadFile as error:
                raise BadFile(str(error), error.line_number or first_number + index) from None
        return list(self._blocks(rows)), taken

    def _skip_row(self, row: Row, line: str, number: int, problem: str) -> None:
        if not any(cell.strip(_PADDING + "-=_") for cell in row) or row[0] == "TOA5":
            return
        when = self.plan.clock.text(row)
        is_row = re.match(r"\W*\d", when) or (not when and any(map(is_number, row)))
        if is_row or (len(row) in self.plan.layout.widths and re.search(r"\d", when)):
            self._account.reject(number, line, problem)
        else:
            self._account.skip_text(number)

    def _blocks(self, rows: dict[str | None, list[list[float]]]) -> Iterator[Block]:
        for source, values in rows.items():
            table = np.array(values)
            yield from self._parts(table[:, 0], table[:, 2:], source, None if source is None else table[:, 1])

    def _parts(
        self, times: Floats, raw: Floats, source: str | None = None, steps: Floats | None = None
    ) -> Iterator[Block]:
        """Yield one block for the station's own values, and others for a service's radiation and weather."""
        plan, values = self.plan, np.empty(raw.shape)
        for index, reader in enumerate(plan.readers):
            values[:, index] = reader.convert(raw[:, index], self._account.codes)
        parts: dict[tuple[str | None, bool], dict[int, Pick]] = defaultdict(dict)
        for index, pick in enumerate(reader.pick for reader in plan.readers):
            parts[pick.service, pick.is_reference][index] = pick
        for (service, _), picks in parts.items():
            variables = {pick.variable: pick.scale.interval_power for pick in picks.values()}
            nominal = {pick.variable: pick.sensitivity for pick in picks.values() if pick.sensitivity}
            own = values if len(parts) == 1 else values[:, list(picks)]
            yield Block(plan.key, variables, times, own, plan.at_start, source, steps, nominal, service)

    def _row(self, row: Row, line: str, number: int) -> tuple[str | None, list[float]]:
        """Return the row's source, and a list of its time, interval and values."""
        plan, layout = self.plan, self.plan.layout
        count, width = len(row), len(layout.columns)
        is_unended = isinstance(line, Unended)
        if (count not in layout.widths or is_unended) and (
            count < width or "".join(row[width:]).strip(_PADDING)
        ):
            if count > width:
                raise ValueError(f"the row has {count} cells, not {width}. Do numbers have a decimal comma?")
            if count not in layout.widths or (len(layout.widths) > 3 and count < layout.usual_width):
                raise ValueError(f"the row has {count} cells, not {width}. Is it cut off?")
        if is_unended and line.count('"') % 2:
            raise ValueError("the row is cut off within quotes.")
        cells = self.date_carrier.filled(row + [""] * (width - count))
        try:
            written = plan.clock.read(cells)
        except ValueError:
            text = quoted(plan.clock.text(row))
            raise ValueError(f"{text} is not a {plan.key} in the format of the other rows.") from None
        time = self._time(written, cells)
        source, interval_s = self._origin(cells)

        values, problem = [], None
        for reader in plan.readers:
            index = reader.pick.index
            try:
                if is_unended and index == count - 1:
                    self._check_end(cells[index].strip(), index)
                values.append(reader.raw(cells[index]))
            except (ValueError, BadFile) as error:
                values.append(nan)
                if reader.pick.is_optional:
                    self._account.tallies[
                        f"a cell of {layout.label(index)} cannot be read, and is left out"
                    ] += 1
                elif isinstance(error, BadFile):
                    raise
                else:
                    problem = problem or f"column {layout.label(index)}: {error}"
        if problem:
            self._account.reject(number, line, problem)
        self._account.good += not problem or any(value == value for value in values)
        if plan.provenance.applies:
            plan.provenance.filter(cells, written[0].date, values, self._account.tallies)
        return source, [time, interval_s, *values]

    def _time(self, written: Written, cells: Row) -> int:
        plan, (day, seconds, offset_s) = self.plan, written
        if plan.key != "month" and day.is_month:
            raise ValueError(f"{quoted(plan.clock.text(cells))} has no day.")
        if plan.key == "month" and not plan.names_month(day.date):
            raise ValueError(f"{quoted(plan.clock.text(cells))} is a day, but other rows are months.")
        check_time(day_start(day.date, 0), self._context.latest_time)
        if plan.key != "time":
            return day_start(day_of(plan, written, self._context.offset_s), 0)
        if seconds is None and not plan.bare_midnight:
            raise ValueError(f"{quoted(plan.clock.text(cells))} has no time of day.")
        if offset_s is None:
            return plan.wall.utc(day.date, seconds or 0)
        return day_start(day.date, offset_s) + (seconds or 0)

    def _origin(self, cells: Row) -> tuple[str | None, float]:
        if not self.plan.source_columns or self.plan.key != "time":
            return None, nan
        source, interval = (cells[index].strip() for index in self.plan.source_columns)
        check_source_name(source)
        if not interval[:9].isdecimal() or not 1 <= int(interval) <= LONGEST_INTERVAL_S:
            raise ValueError(f"{quoted(interval)} is not an interval in seconds.")
        return source, int(interval)

    def _check_end(self, cell: str, index: int) -> None:
        """Check whether the last value of a file without a final line end was cut off.

        The missing line end alone does not show that, because files typed by hand often have none.
        """
        others = [one.replace(",", ".") for one in self.plan.layout.cells(index) if is_number(one)]
        fewer = sum(has_fewer_decimals(cell.replace(",", "."), other) for other in others)
        if fewer >= max(len(others) - 1, 5):
            raise ValueError(f"the last value, {quoted(cell)}, has fewer decimals than above. Is it cut off?")
        if fewer >= max((len(others) - 1) / 2, 1):
            self._account.warn(f"the last value, {quoted(cell)}, has no line end. Check if it is cut off.")
