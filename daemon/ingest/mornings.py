"""Marks the values of a file that belong to the day before their date, and says what will be done."""

import sqlite3
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from heliolog.config.errors import listed
from heliolog.config.mornings import DAY_BEFORE_COLUMNS
from heliolog.drivers.files.spool import Spool
from heliolog.drivers.files.table.blocks import Account, Block
from heliolog.storage.mornings import was_moved_by_option


def marked(
    blocks: Iterable[Block], option: Collection[str] | None, key: Collection[str], account: Account
) -> Iterator[Block]:
    """Give each daily value that could be moved a mark, if the file is not left to its source's `key`."""
    for block in blocks:
        chosen = _for_this_file(option, key, account)
        names = [name for name in DAY_BEFORE_COLUMNS if name in block.variables]
        if chosen is None or block.key != "date" or not names or block.service:
            yield block
            continue
        values = dict(zip(block.variables, block.values.T, strict=True))
        marks = [np.where(np.isnan(values[name]), np.nan, name in chosen) for name in names]
        variables = block.variables | {DAY_BEFORE_COLUMNS[name]: 0 for name in names}
        yield replace(block, variables=variables, values=np.column_stack([block.values, *marks]))


def _for_this_file(
    option: Collection[str] | None, key: Collection[str], account: Account
) -> Collection[str] | None:
    # An export's values are on their own days already, and must not be moved a second time.
    return () if option is None and key and account.is_export else option


def describe(
    db: sqlite3.Connection,
    spools: Mapping[str, Spool],
    option: Collection[str] | None,
    key: Collection[str],
    account: Account,
) -> None:
    chosen = _for_this_file(option, key, account)
    wanted, setting = (key, "the source's day_before") if chosen is None else (chosen, "--day-before")
    for source, spool in spools.items():
        if spool.key != "date":
            rows = "readings, whose times say their day" if spool.key == "time" else "months"
            if wanted:
                account.warn(f"{setting} moves only daily values. This file has {rows}, so nothing is moved.")
            continue
        present = [name for name in DAY_BEFORE_COLUMNS if name in spool.variables]
        if moved := [name for name in present if name in wanted]:
            account.tell([f"by {setting}, each value of {listed(moved)} belongs to the day before its date."])
        if chosen and (absent := sorted(set(chosen).difference(present))):
            account.warn(f"--day-before names {listed(absent)}, which the file does not have.")
        if option is None and chosen is not None and set(key).intersection(present):
            account.tell(
                ["an export's values are on their own days, so the source's day_before is not used."]
            )
        staying = [name for name in present if chosen is None and name not in key]
        if forgotten := [name for name in staying if was_moved_by_option(db, source, name)]:
            account.warn(
                f"{source!r} has values that were imported with --day-before, but new days of this file are "
                f"not moved. If they should be, import it again with --day-before {','.join(forgotten)}."
            )
