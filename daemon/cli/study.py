"""The commands for studying a site."""

import json
import time
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from datetime import date
from pathlib import Path
from typing import Any

import click

from heliolog.config.errors import HeliologError, counted
from heliolog.config.times import local_date
from heliolog.daemon.cli import options
from heliolog.daemon.cli.inputs import Inputs, files_or_station
from heliolog.daemon.station import load_station, site_at
from heliolog.exports.formats import Table, write_csv

_COMMON_YEAR = 2025  # represents any year that is not a leap year
_SUN_YEARS = range(1850, 2151)


@click.command()
@files_or_station
@click.option("--period", type=click.Choice(["day", "month"]), help="Fit on days or on monthly means.")
@options.objective("Least squares on radiation, on clearness, or on radiation with the total unbiased.")
@options.years("--train", "Fit on these years, in place of cross-validation.")
@options.years("--test", "Test on these years, such as 2022,2023.")
@click.option("--model", "names", multiple=True, metavar="NAME", help="Only this model; may be repeated.")
@click.option("--tau", type=float, help="Fix the clear-sky transmissivity of RadEst's models.")
@options.fixed("Fix a parameter in every model that has it, or in one, as in dcbb.c1=0.")
@click.option("--keep-suspect", is_flag=True, help="Also fit on the days that are flagged as suspect.")
@click.option("--details", is_flag=True, help="All statistics of every model, not only of the best.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON, not a table.")
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV, not a table.")
@options.output
def models(
    inputs: Inputs,
    names: Sequence[str],
    tau: float | None,
    fixed: Mapping[str, float],
    details: bool,
    as_json: bool,
    as_csv: bool,
    path: Path | None,
    **study: Any,
) -> None:
    """Fit the models, and rank them on days that they have not seen.

    \b
    Examples:
      heliolog models days.csv --latitude 29.28 --longitude 82.16 --train 2021 --test 2022,2023
      heliolog models --period month --objective clearness --json
    """
    from heliolog.daemon.analysis.ranking import Study, rank_models
    from heliolog.daemon.delivery.export import open_output
    from heliolog.exports import rankings

    if as_json and as_csv:
        raise HeliologError("choose CSV or JSON, not both.")
    names = [name.strip() for listed in names for name in listed.split(",")]
    chosen = Study(names=names, fixed={**({} if tau is None else {"tau": tau}), **fixed}, **study)
    with inputs.opened(path) as (db, station):
        results = rank_models(db, station, chosen, time.time())
    with open_output(path) as output:
        if as_json:
            rankings.write_json(results, output)
        elif as_csv:
            rankings.write_ranking_csv(results, output)
        else:
            rankings.write_text(results, output, detailed=len(results) if details or names else 1)


@click.command()
@options.place
@click.option("--period", type=click.Choice(["month", "day"]), default="month", show_default=True)
@click.option("--year", type=click.IntRange(_SUN_YEARS[0], _SUN_YEARS[-1]), help="Print this whole year.")
@options.dates
@options.output
@options.station
def sun(
    folder: Path, period: str, year: int | None, first: date, last: date, path: Path | None, **place: Any
) -> None:
    """Print the sun's geometry and radiation at a place, as CSV.

    The default place is the station's. Without dates, it prints the months of a non-leap year, or the
    days of the current year.

    \b
    Example:
      heliolog sun --latitude 27.70 --longitude 85.32 --elevation 1340 --utc-offset +05:45
    """
    from heliolog.daemon.delivery.export import check_output, open_output
    from heliolog.estimation.summaries.almanac import SunRow, sun_rows

    if any(value is not None for value in place.values()):
        site = site_at("Place", **place)
    else:
        check_output(path, station := load_station(folder))
        site = station.site
    given = [day for day in (first, last) if day not in (date.min, date.max)]
    if year and given:
        raise HeliologError("give --year, or --from and --to, but not both.")
    any_year = period == "month" and not year and not given
    year = year or (
        _COMMON_YEAR if any_year else given[0].year if given else local_date(time.time(), site.offset_s).year
    )
    first = date(year, 1, 1) if first == date.min else first
    last = date(year, 12, 31) if last == date.max else last
    if first > last or first.year not in _SUN_YEARS or last.year not in _SUN_YEARS:
        raise HeliologError(f"the dates must be in order, and within {_SUN_YEARS[0]} to {_SUN_YEARS[-1]}.")
    rows = sun_rows(site, first, last, monthly=period == "month")
    columns = ("month" if period == "month" else "date", *SunRow._fields[1:])
    with open_output(path) as output:
        write_csv(Table(columns, ((int(r.period[5:]), *r[1:]) if any_year else r for r in rows)), output)


@click.command()
@files_or_station
@click.option("--json", "as_json", is_flag=True, help="Print a JSON list.")
def quality(inputs: Inputs, as_json: bool) -> None:
    """List the lasting faults that the quality checks find, and how to correct them.

    \b
    Example:
      heliolog quality days.csv --latitude 51.94 --longitude -10.24
    """
    from heliolog.daemon.pipeline.findings import described
    from heliolog.daemon.pipeline.update import observe
    from heliolog.storage.findings import load_findings

    with inputs.opened(None) as (db, station):
        days, findings = observe(db, station, time.time(), quiet=True), load_findings(db)
    if as_json:
        click.echo(json.dumps([asdict(one) for one in findings], indent=2, default=str))
    else:
        text = "\n\n".join(map(described, findings))
        click.echo(text or f"No lasting fault was found in {counted(len(days), 'day')}.")


@click.command()
@click.argument("folder", type=options.PATH)
@click.option(
    "--output", "path", type=options.PATH, required=True, help="The file to write, such as nepal.npz."
)
@click.option("--name", default="pooled", show_default=True, help="Begins the version that `method` names.")
@click.option(
    "--seed", type=click.IntRange(0, 2**32), default=0, show_default=True, help="Of the random numbers."
)
def train(folder: Path, path: Path, name: str, seed: int) -> None:
    """Train the pooled models on a network's own stations.

    FOLDER holds stations.csv and the stations' files. To use the result, write weights = "nepal.npz" under
    [estimation] in station.toml.

    \b
    Example:
      heliolog train corpus --output nepal.npz --name nepal
    """
    from heliolog.daemon.analysis.pooling import write_weights

    write_weights(folder, path, name, seed)


COMMANDS = (models, quality, sun, train)
