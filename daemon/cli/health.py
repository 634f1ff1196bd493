"""The commands that check a station, and that tell people of its problems."""

import logging
import time
from pathlib import Path

import click

from heliolog.config.errors import HeliologError, counted
from heliolog.daemon.cli import options
from heliolog.daemon.station import SETTINGS_FILE, read_or_error, usable_station

log = logging.getLogger(__name__)


@click.command()
@click.option("--json", "as_json", is_flag=True, help="Print it as JSON.")
@options.station
def status(folder: Path, as_json: bool) -> None:
    """Show the station's health.

    The exit status is 0 if all is well, 1 for a warning, and 2 if data is being lost or nothing can be read.

    \b
    Example:
      heliolog status --json
    """
    import msgspec

    from heliolog.daemon.health.status import read_status
    from heliolog.daemon.health.text import status_text
    from heliolog.daemon.health.types import EXIT_STATUS

    try:
        station = usable_station(folder, check_models=True)
        health = read_status(station)
    except (HeliologError, OSError) as error:
        log.error("%s", error)
        raise SystemExit(EXIT_STATUS["critical"]) from None
    click.echo(msgspec.json.format(msgspec.json.encode(health)).decode() if as_json else status_text(health))
    for mistake in station.mistakes:
        log.error("%s", mistake.message)
    if health.level != "ok":
        raise SystemExit(EXIT_STATUS[health.level])


@click.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path), required=False)
@options.station
def check(folder: Path, file: Path | None) -> None:
    """Validate station.toml, or a FILE that is to replace it. Nothing is changed or sent.

    It lists a mistake of each table that has any. The exit status is 1 if there is one.

    \b
    Examples:
      heliolog check
      heliolog check draft.toml
    """
    from heliolog.daemon.alerts.readiness import lacking

    path = file or folder / SETTINGS_FILE
    if isinstance(content := read_or_error(path), OSError):
        raise content
    station = usable_station(folder, content, check_models=True, shown_as=path)
    for mistake in station.mistakes:
        log.error("%s", mistake.message)
    errors, warnings = lacking(station)
    for text in errors:
        log.error("%s, %s", path, text)
    for text in warnings:
        log.warning("%s, %s", path, text)
    if station.mistakes or errors:
        raise SystemExit(1)
    settings = station.settings
    parts = {"source": settings.source, "destination": settings.destination, "alert": settings.alert}
    parts |= {"reference": settings.reference} if settings.reference else {}
    click.echo(f"{path} is valid: {', '.join(counted(len(x), name) for name, x in parts.items())}.")


@click.command()
@click.option("--test", "is_trial", is_flag=True, help="Send a trial message, whatever the status.")
@click.option(
    "--due", is_flag=True, help="Leave a problem that is only minutes old for later, as `run` does."
)
@options.station
def alert(folder: Path, is_trial: bool, due: bool) -> None:
    """Look at the status, send each [[alert]] what is new, and ping the heartbeat.

    `run` does this automatically. The exit status is 1 if something could not be sent.

    \b
    Example:
      heliolog alert --test
    """
    from heliolog.daemon.alerts.caller import call, send_trial
    from heliolog.daemon.alerts.memory import as_text

    station = usable_station(folder, check_models=True)
    mistakes = [one for one in station.mistakes if one.table in ("", "alert", "service") and not due]
    for mistake in mistakes:
        log.error("%s", mistake.message)
    if not station.settings.alert and not station.settings.service.heartbeat_url:
        if is_trial or mistakes:
            raise HeliologError(f"{SETTINGS_FILE} has no [[alert]] or heartbeat_url that can be used.")
        log.info("There is no [[alert]] and no heartbeat_url in %s, so nobody is told.", SETTINGS_FILE)
        return
    if is_trial:
        is_sent = send_trial(station, time.time())
    else:
        is_sent, unsaved = call(station, time.time(), is_patient=due)
        if unsaved and due:
            click.echo(as_text(unsaved))  # the service gives this to the next run
    if not is_sent or (is_trial and mistakes):
        raise SystemExit(1)


COMMANDS = (status, check, alert)
