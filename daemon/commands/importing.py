"""The command that takes in files."""

import logging
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from heliolog.config.errors import HeliologError
from heliolog.daemon.commands import options
from heliolog.daemon.commands.file_options import file_reading
from heliolog.daemon.station import (
    load_station,
)
from heliolog.storage.database import open_database

log = logging.getLogger(__name__)


@click.command("import")
@click.argument("files", nargs=-1, required=True, type=options.PATH, metavar="FILE...")
@options.source("Store under this source. If station.toml has it, its driver reads the logger's own files.")
@click.option(
    "--replace", is_flag=True, help="Let rows that contradict stored ones win. The old values are kept."
)
@file_reading
@options.station
def import_(folder: Path, files: Sequence[Path], **file_options: Any) -> None:
    """Store the readings or days of files. Safe to repeat.

    Each file goes in whole or not at all. Run `update` or `fill` afterwards.

    \b
    Examples:
      heliolog import minutes.csv.gz sunshine.csv
      heliolog import ELOG*.TXT --source logbox
    """
    from heliolog.daemon.importing import FileOptions, import_file

    station, refused = load_station(folder), False
    with open_database(station.database) as db:
        for path in files:
            try:
                import_file(db, station, path, FileOptions(**file_options), time.time())
            except HeliologError as error:
                log.error("%s", error)
                refused = True
    if refused:
        raise SystemExit(1)


COMMANDS = (import_,)
