"""The command line. A command imports its work when it runs, so that each loads only what it needs."""

import logging
import time
from collections.abc import Sequence
from contextlib import nullcontext
from datetime import date
from pathlib import Path
from typing import Any

import click

from heliolog.config.errors import HeliologError
from heliolog.config.settings import Site
from heliolog.daemon import options
from heliolog.daemon.signals import stop_on_signals
from heliolog.daemon.station import SETTINGS_FILE, create_station, load_station, site_at, temporary_station
from heliolog.exports.formats import FORMATS, PERIODS, Table, write_csv
from heliolog.storage.database import open_database

log = logging.getLogger(__name__)

_FILE = click.Path(path_type=Path)
_SEED = click.option(
    "--seed", type=click.IntRange(min=0), default=1, help="Another number gives other weather."
)
_SIMULATED_SITE = Site(
    name="Simulated Jumla", latitude=29.28, longitude=82.16, elevation=2300, utc_offset="+05:45"
)


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        """A user's mistake gets one message and no traceback."""
        try:
            return super().invoke(ctx)
        except HeliologError as error:
            raise click.ClickException(str(error)) from None
        except BrokenPipeError:
            raise  # click ends quietly when a reader such as `head` has had enough
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            raise click.ClickException(f"{place}{error.strerror or error}.") from None


class _ToStandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = f"{record.levelname.title()}: " if record.levelno > logging.INFO else ""
        click.echo(prefix + self.format(record), err=True)


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(package_name="heliolog", message="heliolog %(version)s")
@options.station_for_all
def main(folder: Path) -> None:
    """Turn a solar radiation station's readings into a daily record with no gaps.

    \b
    Example:
      heliolog demo
    """
    logger = logging.getLogger("heliolog")
    logger.handlers = [_ToStandardError()]
    logger.setLevel(logging.INFO)


@main.command()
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


@main.command("import")
@click.argument("files", nargs=-1, required=True, type=_FILE, metavar="FILE...")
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


@main.command()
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
            log.info("There is nothing to update: the station holds no values yet.")


@main.command()
@click.argument("files", nargs=-1, type=_FILE, metavar="[FILE...]")
@options.place
@options.file_reading
@options.output
@options.station
def fill(
    folder: Path,
    files: Sequence[Path],
    path: Path | None,
    offset_s: int | None,
    interval_s: int | None,
    **place: Any,
) -> None:
    """Print the daily record as CSV, with every gap filled.

    With files and a place it needs no station, and stores nothing. Without, it updates the station first.

    \b
    Example:
      heliolog fill hours.csv --latitude 27.85 --longitude 86.75 --elevation 3810 --utc-offset +05:45
    """
    from heliolog.daemon.exporting import export
    from heliolog.daemon.importing import FileOptions, import_file
    from heliolog.daemon.update import update

    if not files and any(value is not None for value in (offset_s, interval_s, *place.values())):
        raise HeliologError(
            "these options describe a file, but none was given. A station has its own settings."
        )
    if path is not None and path.resolve() in [file.resolve() for file in files]:
        raise HeliologError(f"{path} is one of the files to be read. Choose another --output.")
    chosen = temporary_station(site_at("Files", **place)) if files else nullcontext(load_station(folder))
    with chosen as station, open_database(station.database) as db:
        for file in files:
            import_file(db, station, file, FileOptions(offset_s=offset_s, interval_s=interval_s), time.time())
        if not update(db, station, time.time()) and files:
            raise HeliologError("there are no rows to make days of.")
        export(db, station, path=path)


@main.command()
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


@main.command()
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


@main.command("set-aside")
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


@main.group()
@options.station
def simulate(folder: Path) -> None:
    """Pretend to be a device, to try Heliolog without one.

    \b
    Example:
      heliolog simulate logbox
    """


@simulate.command()
@click.option("--link", type=_FILE, help="Make this path a link to the pty, so that the port keeps its name.")
@click.option(
    "--backlog", type=click.IntRange(0, 43_200), default=1, metavar="MINUTES", help="Start so long ago."
)
@click.option("--count", type=click.IntRange(min=1), metavar="LINES", help="End after so many lines.")
@_SEED
@options.place
@options.station
def logbox(folder: Path, link: Path | None, backlog: int, count: int | None, seed: int, **place: Any) -> None:
    """A LOGBOX on a pty, sending a line each minute. Prints the port's path.

    The weather is that of the given place, or else of the station, or else of Jumla in Nepal.

    \b
    Example:
      heliolog simulate logbox --link logbox-port --backlog 1440
    """
    stop = stop_on_signals()
    from heliolog.daemon.simulation import simulate_logbox
    from heliolog.drivers.logbox_simulator import SimulatedLogbox

    if any(value is not None for value in place.values()):
        site = site_at("Simulated", **place)
    else:
        site = load_station(folder).site if (folder / SETTINGS_FILE).exists() else _SIMULATED_SITE
    simulate_logbox(SimulatedLogbox(site, seed), link, backlog, count, stop)


@main.command()
@click.option(
    "--output",
    "folder",
    type=click.Path(file_okay=False, path_type=Path),
    default="heliolog-demo",
    show_default=True,
    help="The folder for the simulated station.",
)
@_SEED
def demo(folder: Path, seed: int) -> None:
    """Do the whole job on a simulated station, and compare with the truth.

    \b
    Example:
      heliolog demo --output trial
    """
    from heliolog.daemon.demo import demo

    demo(folder, _SIMULATED_SITE, seed)
