"""Running the command line as a user would, within the test's process."""

import csv
import io

from click.testing import CliRunner

from heliolog.daemon.cli import main

JUMLA = ("--latitude=29.28", "--longitude=82.16", "--elevation=2300", "--utc-offset=+05:45")


def heliolog(*arguments, status=0):
    """The result, with `stdout` and `stderr`. A traceback or another status fails the test."""
    result = CliRunner().invoke(main, [str(argument) for argument in arguments], catch_exceptions=False)
    assert result.exit_code == status, result.stderr
    return result


def rows(*arguments):
    """The CSV that a command prints."""
    return list(csv.DictReader(io.StringIO(heliolog(*arguments).stdout)))


def new_station(folder, settings="", place=JUMLA):
    """Make a station with more settings appended. Returns the option that names it."""
    heliolog("init", "--name=Test", *place, f"--station={folder}")
    with (folder / "station.toml").open("a", encoding="utf-8") as file:
        file.write(f"\n{settings}\n")
    return f"--station={folder}"
