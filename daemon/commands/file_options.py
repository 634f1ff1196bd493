"""The options that say how to read a file."""

import click

from heliolog.config.times import LONGEST_INTERVAL_S, parse_offset
from heliolog.daemon.commands.options import Command, parsed_by, together


def file_reading(command: Command) -> Command:
    return together(
        click.option(
            "--timezone",
            "offset_s",
            metavar="+HH:MM",
            callback=parsed_by(parse_offset),
            help="Of times that carry no zone; UTC is allowed. Default: the station's offset.",
        ),
        click.option(
            "--interval",
            "interval_s",
            type=click.IntRange(1, LONGEST_INTERVAL_S),
            metavar="SECONDS",
            help="How long each row covers. Default: the step of the file's times.",
        ),
    )(command)
