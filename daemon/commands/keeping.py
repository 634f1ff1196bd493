"""The commands that make a station and keep it up."""

import logging
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from heliolog.config.errors import HeliologError
from heliolog.daemon.commands import options
from heliolog.daemon.signals import stop_on_signals
from heliolog.daemon.station import (
    SETTINGS_FILE,
    create_station,
    load_station,
    site_at,
)
from heliolog.exports.formats import Table, write_csv
from heliolog.storage.database import open_database

log = logging.getLogger(__name__)


@click.command()
@click.option("--name", required=True, help="The station's name.")
@options.place
@options.station
def init(folder: Path, name: str, **place: Any) -> None:
    """Make a station, with a commented station.toml.

    \b
    Example:
      heliolog init --name Jumla --latitude 29.28 --longitude 82.16 --elevation 2300 --utc-offset +05:45
    """
    create_station(folder, site_at(name, **place))
    log.info(
        "Wrote %s. Add a source to it and `heliolog run`, or `heliolog import` a file.",
        folder / SETTINGS_FILE,
    )


@click.command("import")
@click.argument("files", nargs=-1, required=True, type=options.PATH, metavar="FILE...")
@options.source("Store under this source. If station.toml has it, its driver reads the logger's own files.")
@click.option(
    "--replace", is_flag=True, help="Let rows that contradict stored ones win. The old values are kept."
)
@options.file_reading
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


@click.command()
@click.option("--rebuild", is_flag=True, help="Derive everything again, settled days too.")
@options.station
def update(folder: Path, rebuild: bool) -> None:
    """Check, aggregate, calibrate and fill whatever has changed.

    \b
    Example:
      heliolog update --rebuild
    """
    from heliolog.daemon.update import update

    station = load_station(folder)
    with open_database(station.database) as db:
        if not update(db, station, time.time(), rebuild=rebuild):
            log.info("There is nothing to update: the station holds no readings or daily values.")


@click.command()
@options.station
def run(folder: Path) -> None:
    """Log the sources, and update each hour, until SIGTERM or Ctrl-C.

    \b
    Example:
      heliolog run --station jumla
    """
    stop = stop_on_signals()
    from heliolog.daemon.service import run

    run(load_station(folder), stop)


@click.command("set-aside")
@options.source("Only the lines of this source.")
@click.option(
    "--raw", is_flag=True, help="Print only the lines themselves, for `import --source` to take back."
)
@options.station
def set_aside(folder: Path, source: str | None, raw: bool) -> None:
    """List the lines that could not be stored as readings, and why.

    \b
    Example:
      heliolog set-aside --source logbox --raw > lines.txt
    """
    from heliolog.daemon.exporting import open_output
    from heliolog.storage.live import lines_set_aside

    with open_database(load_station(folder).database) as db, open_output(None) as output:
        rows = lines_set_aside(db, source)
        if raw:
            output.writelines(f"{line}\n" for *_, line in rows)
        else:
            write_csv(Table(("arrived_at", "source", "problem", "line"), rows), output)
