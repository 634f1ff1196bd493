"""The commands that hand the record on."""

from datetime import date
from pathlib import Path

import click

from heliolog.daemon.commands import options
from heliolog.daemon.station import (
    load_station,
)
from heliolog.exports.formats import FORMATS, PERIODS
from heliolog.storage.database import open_database


@click.command()
@click.option("--format", "format_name", type=click.Choice(list(FORMATS)), default="csv", show_default=True)
@click.option("--period", type=click.Choice(PERIODS), default="day", show_default=True)
@options.dates
@options.output
@options.station
def export(folder: Path, format_name: str, period: str, first: date, last: date, path: Path | None) -> None:
    """Print the record as the last update left it.

    \b
    Example:
      heliolog export --period month --from 2024-01-01 --to 2024-12-31 --output 2024.csv
    """
    from heliolog.daemon.exporting import export

    station = load_station(folder)
    with open_database(station.database) as db:
        export(db, station, format_name=format_name, period=period, first=first, last=last, path=path)


COMMANDS = (export,)
