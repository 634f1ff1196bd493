"""The general reader for any table of dates and values, in text or xlsx, with one header or several."""

import re
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path

from heliolog.config.errors import listed, quoted, suggest
from heliolog.drivers.core.text import BadFile, Unended, read_blocks
from heliolog.drivers.files.columns.option import NoColumn, column_index
from heliolog.drivers.files.downloads import reshape
from heliolog.drivers.files.downloads.day_totals import with_day_totals
from heliolog.drivers.files.downloads.services import downloads_in
from heliolog.drivers.files.plan import Plan, make_plan, no_variables
from heliolog.drivers.files.rows import RowReader
from heliolog.drivers.files.table import workbook
from heliolog.drivers.files.table.blocks import Account, Block, Context, LineBlocks
from heliolog.drivers.files.table.cells import with_cells_rejoined
from heliolog.drivers.files.table.formats import FileFormat, format_of
from heliolog.drivers.files.table.header import Row
from heliolog.drivers.files.table.layout import SAMPLE_LINES, TableLayout, find_layout
from heliolog.drivers.files.table.names import ENCODING_HINTS
from heliolog.drivers.files.table.options import TIME_ROLES, Choice, ReadOptions
from heliolog.drivers.files.times.columns import NoDates, find_clock

_MOST_HEADERS = 200  # a header counts only if it differs from the previous one
_TEXT_LINE = re.compile(r'^[ "]*[^\d\s"]', re.MULTILINE)


class _Lines:
    """A stream of blocks of lines, with look-ahead."""

    def __init__(self, blocks: LineBlocks, is_finished: bool = True) -> None:
        self._blocks, self._is_finished = blocks, is_finished
        self._ahead: list[list[str]] = []
        self.number = 1  # the line number of the next line

    def peek(self, count: int) -> list[str]:
        while sum(map(len, self._ahead)) < count and (block := next(self._blocks, None)) is not None:
            if block and (self._is_finished or not isinstance(block[0], Unended)):
                self._ahead.append(with_cells_rejoined(block))
        return list(chain.from_iterable(block[:count] for block in self._ahead))[:count]

    def block(self) -> list[str]:
        return self._ahead[0] if self.peek(1) else []

    def drop(self, count: int) -> None:
        self.peek(count)
        self.number += count
        while self._ahead and count >= len(self._ahead[0]):
            count -= len(self._ahead.pop(0))
        if self._ahead and count:
            self._ahead[0] = self._ahead[0][count:]


class TableFile:
    def __init__(self, path: Path, options: ReadOptions, context: Context, account: Account) -> None:
        self._path, self.options, self.context, self.account = path, options, context, account
        self._sheet: str | None = None
        if workbook.is_zip(path):
            self._sheet = self._chosen_sheet()
        # The whole table, for a download that is not a table of dates as it comes.
        self._reshaped = reshape.lines_of_json(path) if reshape.is_json(path) else None
        self._head = self._first_lines()
        self._downloads = downloads_in(self._head)
        if self._downloads and reshape.has_months_across(self._head):
            with closing(self.lines()) as blocks:
                self._reshaped = reshape.with_a_row_for_each_month(chain.from_iterable(blocks))
            self._sheet, self._head = None, self._reshaped[:SAMPLE_LINES]
        self.format: FileFormat = format_of(self._head, options.format_name)
        self._cleaners = [one.clean for one in self._downloads if one.clean]
        self._cleaners += [self.format.cleaner(self._head)] if self.format.cleaner else []
        self._absent: dict[Choice, BadFile] = {}
        self._found: set[Choice] = set()

    def lines(self, advance: Callable[[int], None] = lambda _: None) -> LineBlocks:
        if self._reshaped is not None:
            return (lines.copy() for lines in [self._reshaped])
        if self._sheet is not None:
            return workbook.sheet_blocks(self._path, self._sheet)
        words = (*ENCODING_HINTS, *(choice.header.casefold() for choice in self.options.columns))
        return read_blocks(self._path, advance, self.options.encoding, words)

    def _first_lines(self) -> list[str]:
        with closing(self.lines()) as blocks:
            return _Lines(blocks, self.context.is_finished).peek(SAMPLE_LINES)

    def has_header(self) -> bool:
        """Return whether a header names the time columns. If so, this is not a logger's raw card file."""
        with suppress(BadFile):
            layout = self._layout(self._head)
            named = [layout.columns[n].name for n in find_clock(layout, {}, (), None).roles.values()]
            return bool(layout.header_lines) and all(named) and self.format.name != "logbox"
        return False

    def blocks(self, advance: Callable[[int], None]) -> Iterator[Block]:
        if not any(line.strip("\0\x1a \t") for line in self._head):
            if not self.context.is_finished:
                return
            raise BadFile(
                "the file is empty." if len(self._head) < SAMPLE_LINES else "it starts with empty lines."
            )
        with closing(self.lines(advance)) as blocks:
            lines = _Lines(blocks, self.context.is_finished)
            yield from with_day_totals(self._tables(lines), self.context, self.account)
            self.account.lines = lines.number - 1
        for choice, error in self._absent.items():
            if choice not in self._found:
                raise error
            self.account.warn(f"a part of the file has no column {quoted(choice.header)}.")
        self.account.check()

    def _tables(self, lines: _Lines) -> Iterator[Block]:
        plan = self._plan(lines, self._layout(self._head), is_first=True)
        if not plan.readers and not self._absent:
            raise no_variables(plan, self.format)
        key = plan.key
        for _ in range(_MOST_HEADERS):
            lines.drop(plan.layout.start)
            rows = RowReader(plan, self.context, self.account)
            while True:
                yield from (
                    block for block in self._rows(rows, lines) if block.variables and block.key == key
                )
                if not (head := lines.peek(SAMPLE_LINES)):
                    return
                if following := self._next_plan(lines, head):
                    break
                self.account.skip_text(lines.number)
                lines.drop(1)
            plan = following
            if not plan.readers or plan.key != key:
                self.account.warn(
                    f"the table at line {lines.number} is skipped: it has another kind of data."
                )
        raise BadFile(f"a file may have at most {_MOST_HEADERS} different headers.", lines.number)

    def _next_plan(self, lines: _Lines, head: list[str]) -> Plan | None:
        """Return the plan for the next table, or None for a footer that only looks like a header."""
        try:
            layout = self._layout(head)
        except BadFile:
            return None
        try:
            return self._plan(lines, layout, is_first=False) if layout.header_lines else None
        except NoDates:
            return None
        except BadFile as error:
            raise BadFile(str(error), error.line_number or lines.number) from None

    def _rows(self, rows: RowReader, lines: _Lines) -> Iterator[Block]:
        """Yield blocks until the end of the file, or until a header that differs from the current one."""
        header = list(rows.plan.layout.header_lines)
        while block := self._cleaned(lines.block()):
            # A download is always read whole, because its days are made of many lines.
            is_known = lines.number + len(block) <= self.context.known_lines and not self._downloads
            if is_known and not rows.date_carrier.columns and not _TEXT_LINE.search("\n".join(block)):
                lines.drop(len(block))
                continue
            blocks, taken = rows.read(block, lines.number)
            yield from blocks
            lines.drop(taken)
            if taken < len(block):
                if not header or self._cleaned(lines.peek(len(header))) != header:
                    return
                lines.drop(len(header))

    def _cleaned(self, lines: list[str]) -> list[str]:
        for clean in self._cleaners:
            lines = [type(line)(clean(line)) for line in lines]
        return lines

    def _layout(self, head: list[str]) -> TableLayout:
        layout = find_layout(self._cleaned(head), None if self._sheet is None else "\t")
        return self.format.complete(layout, head)

    def _plan(self, lines: _Lines, layout: TableLayout, is_first: bool) -> Plan:
        # A logger's program may have changed, so a column may exist under only some of the headers.
        present = []
        for choice in self.options.columns:
            try:
                column_index(layout, choice)
                present.append(choice)
                self._found.add(choice)
            except NoColumn as error:
                if is_first and self.format.name != "toa5":
                    raise
                self._absent.setdefault(choice, error)
        is_chosen = any(choice.variable not in TIME_ROLES for choice in self.options.columns)
        options = replace(self.options, columns=tuple(present))
        if self._sheet is not None and not options.decimal:
            options = replace(options, decimal="point")
        all_rows = partial(self._all_rows, layout, lines.number + layout.start if is_first else 1)
        return make_plan(
            layout,
            self._head,
            self.format,
            self._downloads,
            options,
            is_chosen,
            self.context,
            self.account,
            all_rows,
        )

    def _all_rows(self, layout: TableLayout, first_number: int) -> Iterator[tuple[int, Row]]:
        with closing(self.lines()) as blocks:
            for number, line in enumerate(chain.from_iterable(map(self._cleaned, blocks)), 1):
                if number >= first_number and (self.context.is_finished or not isinstance(line, Unended)):
                    yield number, layout.splitter.split(line)

    def _chosen_sheet(self) -> str:
        names, wanted = workbook.sheet_names(self._path), self.options.sheet
        if wanted is not None and wanted not in names:
            raise BadFile(f"there is no sheet {quoted(wanted)}. {suggest(wanted, names)}")
        must_search = len(names) > 1 and not wanted
        tables = [name for name in names[:20] if self._has_table(name)] if must_search else []
        if len(tables) > 1:
            sheets = listed([quoted(name) for name in tables])
            raise BadFile(f"the sheets {sheets} each hold a table. Choose with --sheet.")
        if not names:
            raise BadFile("the workbook has no sheet.")
        sheet = wanted or (tables or names)[0]
        if len(names) > 1:
            self.account.tell([f"only the sheet {quoted(sheet)} is read."])
        return sheet

    def _has_table(self, sheet: str) -> bool:
        with suppress(BadFile), closing(workbook.sheet_blocks(self._path, sheet)) as blocks:
            layout = find_layout(_Lines(blocks).peek(SAMPLE_LINES), "\t")
            return bool(find_clock(layout, {}, (), self.options.year) and layout.sample)
        return False
