"""The commands that need no hardware and no data."""

from pathlib import Path
from typing import Any

import click

from heliolog.config.site import Site
from heliolog.daemon.commands import options
from heliolog.daemon.signals import stop_on_signals
from heliolog.daemon.station import SETTINGS_FILE, load_station, site_at

_SEED = click.option(
    "--seed", type=click.IntRange(min=0), default=1, help="Another number gives other weather."
)
_SIMULATED_SITE = Site(
    name="Simulated Jumla", latitude=29.28, longitude=82.16, elevation=2300, utc_offset="+05:45"
)


@click.group()
@options.station
def simulate(folder: Path) -> None:
    """Pretend to be a device, to try Heliolog without one.

    \b
    Example:
      heliolog simulate logbox
    """


@simulate.command()
@click.option(
    "--link", type=options.PATH, help="Make this path a link to the pty, so that the port keeps its name."
)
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


@click.command()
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


COMMANDS = (simulate, demo)
