"""The commands that create a station and update its record."""

import logging
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_args

import click

from heliolog.config.errors import HeliologError
from heliolog.config.settings import Coefficients, Estimation, Pin
from heliolog.daemon.cli import options
from heliolog.daemon.cli.inputs import Inputs, files_or_station
from heliolog.daemon.station import (
    SETTINGS_FILE,
    check_pin,
    create_station,
    keep_as_last_sound,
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
    path = folder / SETTINGS_FILE
    log.info("Wrote %s. Add a source to it and start `heliolog run`, or use `heliolog import`.", path)


@click.command()
@click.option("--rebuild", is_flag=True, help="Recalculate everything, including settled days.")
@options.station
def update(folder: Path, rebuild: bool) -> None:
    """Check, aggregate, calibrate and fill whatever has changed.

    \b
    Example:
      heliolog update --rebuild
    """
    from heliolog.daemon.pipeline.update import update
    from heliolog.daemon.references.fetch import refresh_local

    station = load_station(folder)
    keep_as_last_sound(folder)
    with open_database(station.database) as db:
        refresh_local(db, station)
        if not update(db, station, time.time(), rebuild=rebuild):
            log.info("There is nothing to update: the station holds no readings or daily values.")


@click.command()
@files_or_station
@click.option("--model", metavar="NAME", help="With files: prefer this model wherever its inputs allow.")
@options.fixed("With --model: fix one parameter's value. The others are fitted.")
@click.option(
    "--coefficients",
    type=click.Choice(get_args(Coefficients)),
    help="With files: Angstrom-Prescott's coefficients, in place of the pooled model.",
)
@click.option("--weights", type=options.PATH, help="With files: pooled weights from `heliolog train`.")
@options.output
def fill(
    inputs: Inputs,
    model: str | None,
    fixed: Mapping[str, float],
    coefficients: Coefficients | None,
    weights: Path | None,
    path: Path | None,
) -> None:
    """Print the daily record as CSV, with every gap filled.

    With files and a place it needs no station, and stores nothing. Otherwise it updates the station first.
    Monthly values give a row for each month. With --reference, a place needs no file.

    \b
    Examples:
      heliolog fill hours.csv --latitude 27.85 --longitude 86.75 --elevation 3810 --utc-offset +05:45
      heliolog fill sun.csv --latitude 27 --longitude 87 --model angstrom-prescott --fix a=0.3 --fix b=0.37
      heliolog fill --latitude 29.28 --longitude 82.16 --reference nasa-power --first-date 2020-01-01
    """
    from heliolog.daemon.delivery.export import export
    from heliolog.daemon.pipeline.months import filled_months, warn_of_months
    from heliolog.daemon.pipeline.update import update
    from heliolog.estimation.summaries.months import months_beyond_days
    from heliolog.storage.days import load_days
    from heliolog.storage.readings import has_monthly_values

    if inputs.is_station and (model or fixed or coefficients or weights):
        raise HeliologError(
            "a station takes its models from its settings: see [[model]] and [estimation] there."
        )
    if fixed and not model:
        raise HeliologError("--fix needs --model, to say whose parameter it is.")
    parameters = {name.removeprefix(f"{model}."): value for name, value in fixed.items()}
    pins = (Pin(name=model, parameters=parameters),) if model else ()
    for pin in pins:
        check_pin(pin, "--model")
    estimation = Estimation(coefficients=coefficients, weights=str(weights.resolve()) if weights else None)
    with inputs.opened(path, model=pins, estimation=estimation) as (db, station):
        has_days = update(db, station, time.time()) > 0
        monthly = not has_days and has_monthly_values(db)
        if not inputs.is_station and not has_days and not monthly:
            raise HeliologError("there are no rows from which to calculate days.")
        if has_days:
            warn_of_months(months_beyond_days(filled_months(db, station, time.time()), load_days(db)))
        export(db, station, period="month" if monthly else "day", path=path)


COMMANDS = (init, update, fill)
