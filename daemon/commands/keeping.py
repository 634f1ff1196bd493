"""The commands that make a station and keep it up."""

import logging
import time
from pathlib import Path
from typing import Any

import click

from heliolog.daemon.commands import options
from heliolog.daemon.station import (
    SETTINGS_FILE,
    create_station,
    load_station,
    site_at,
)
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


COMMANDS = (init, update)
