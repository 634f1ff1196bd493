"""The commands of the running station."""

import logging
from pathlib import Path

import click

from heliolog.daemon.commands import options
from heliolog.daemon.signals import stop_on_signals
from heliolog.daemon.station import (
    load_station,
)
from heliolog.exports.formats import Table, write_csv
from heliolog.storage.database import open_database

log = logging.getLogger(__name__)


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


COMMANDS = (run, set_aside)
