"""The command that fetches the references, and the options that name one for a single command."""

import logging
from pathlib import Path

import click

from heliolog.config.references import SERVICES
from heliolog.daemon.cli import options
from heliolog.daemon.station import SETTINGS_FILE, keep_as_last_sound, load_station
from heliolog.storage.database import open_database

log = logging.getLogger(__name__)

reference_options = options.together(
    click.option(
        "--reference",
        "named",
        multiple=True,
        metavar="SERVICE|FILE",
        help=f"Also use this reference: a file, or {' or '.join(SERVICES)}, which is told the position. "
        "May be repeated.",
    ),
    click.option(
        "--reference-url",
        "mirror",
        metavar="URL",
        envvar="HELIOLOG_REFERENCE_URL",
        help="A mirror of the service that --reference names. Default: HELIOLOG_REFERENCE_URL.",
    ),
)


@click.command()
@click.option("--again", is_flag=True, help="Ask for every day again, not only for what is missing.")
@click.option("--due", is_flag=True, help="Leave out a reference that was tried recently, as `run` does.")
@options.station
def fetch(folder: Path, again: bool, due: bool) -> None:
    """Bring the missing days of each [[reference]]: a satellite's or a neighbour's radiation.

    `run` does this daily. Run `update` afterwards. The exit status is 1 if a reference failed.

    \b
    Example:
      heliolog fetch
    """
    from heliolog.daemon.references.fetch import fetch_all

    station = load_station(folder, check_models=False)
    keep_as_last_sound(folder)
    if not station.settings.reference:
        log.info("There is no [[reference]] in %s, so there is nothing to fetch.", SETTINGS_FILE)
        return
    with open_database(station.database) as db:
        is_sound = fetch_all(db, station, due=due, again=again)
    # A poor link fails often, and that is no failure of the service's job. `status` tells of it if it lasts.
    if not is_sound and not due:
        raise SystemExit(1)


COMMANDS = (fetch,)
