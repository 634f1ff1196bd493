"""The commands that write reports and serve the live page."""

import time
from collections.abc import Sequence
from datetime import date
from pathlib import Path

import click

from heliolog.config.errors import HeliologError
from heliolog.config.settings import Objective
from heliolog.daemon.cli import options
from heliolog.daemon.cli.inputs import Inputs, check_not_read, files_or_station
from heliolog.daemon.cli.references import reference_options
from heliolog.daemon.system import extras
from heliolog.daemon.system.processes import stop_on_signals

_figures = click.option(
    "--figures", type=options.FOLDER, metavar="DIR", help="Also write each plot here, as SVG, PNG and CSV."
)


@click.command()
@files_or_station
@options.dates
@options.objective("What the ranked models are fitted on, as in `models`.")
@click.option("--name", help="The site's name in the heading. Default: the station's, or the first file's.")
@click.option("--output", "path", type=options.FILE, required=True, help="The HTML file to write.")
@_figures
def report(
    inputs: Inputs,
    first: date,
    last: date,
    objective: Objective,
    name: str | None,
    path: Path,
    figures: Path | None,
) -> None:
    """Write the whole study of a station as one HTML file.

    With files and a place it needs no station, and stores nothing. Otherwise it updates the station first.

    \b
    Examples:
      heliolog report --output report.html --from 2024-01-01 --figures figures
      heliolog report days.csv --latitude 29.28 --longitude 82.16 --name Jumla --output report.html
    """
    extras.require("the report", extras.FOR_REPORT)
    from heliolog.daemon.analysis.report import gather, write_report

    _check_folder(path)
    with inputs.opened(path) as (db, station):
        subject = gather(db, station, time.time(), first, last, objective)
    write_report(subject, path, figures, name=name, protected=inputs.read_files)


@click.command()
@click.argument("folders", nargs=-1, required=True, type=options.PATH, metavar="STATION...")
@options.dates
@click.option(
    "--output", "path", type=options.FILE, help="The HTML file to write; or the table, if it ends in .csv."
)
@click.option("--csv", "table", type=options.FILE, help="Write the ranked table here; - is standard output.")
@_figures
@reference_options
def compare(
    folders: Sequence[Path],
    first: date,
    last: date,
    path: Path | None,
    table: Path | None,
    figures: Path | None,
    named: Sequence[str],
    mirror: str | None,
) -> None:
    """Compare stations, ranked by their yearly radiation.

    Each STATION is a folder, and is updated first. It needs no pyranometer. With --reference it needs no
    values at all, and the work is done on a copy of it.

    \b
    Example:
      heliolog compare jumla dang dhankuta --output nepal.html --csv nepal.csv
    """
    extras.require("the comparison", extras.FOR_REPORT)
    from heliolog.daemon.analysis.comparison import compare_stations
    from heliolog.daemon.references.once import named_references

    if path is None and table is None:
        raise HeliologError("name the page with --output, or the table with --csv.")
    if path and table and path.resolve() == table.resolve():
        raise HeliologError("--output and --csv name the same file.")
    references = named_references(named, mirror)
    for one in filter(None, (path, table)):
        _check_folder(one)
        check_not_read(one, [reference.path for reference in references if reference.path])
    if path and not table and path.suffix.lower() == ".csv":
        path, table = None, path
    compare_stations(folders, time.time(), first, last, path, table, figures, references)


@click.command()
@click.option("--parent", type=int, hidden=True)
@options.station
def page(folder: Path, parent: int | None) -> None:
    """Serve only the live page, until SIGTERM or Ctrl-C.

    `run` does this automatically if [page] is enabled in the settings.

    \b
    Example:
      heliolog page --station jumla
    """
    stop = stop_on_signals()
    extras.require("the live page", extras.FOR_PAGE)
    from heliolog.daemon.web.process import serve

    serve(folder, stop, parent)


def _check_folder(path: Path) -> None:
    """Check that the output folder exists before starting work that can take minutes."""
    if not path.parent.is_dir():
        raise HeliologError(f"cannot write {path}: there is no folder {path.parent}.")


COMMANDS = (report, compare, page)
