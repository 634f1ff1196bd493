"""The command line. Each command imports its modules when it runs, so that it loads only what it needs."""

import logging
from pathlib import Path
from typing import Any

import click

from heliolog.config.errors import HeliologError
from heliolog.daemon.cli import (
    delivery,
    demo,
    health,
    ingest,
    notes,
    options,
    references,
    reports,
    service,
    station,
    study,
)
from heliolog.daemon.system.logs import ToStandardError


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        """Run the command, and show a user's mistake as one message without a traceback."""
        try:
            return super().invoke(ctx)
        except HeliologError as error:
            raise click.ClickException(str(error)) from None
        except BrokenPipeError:
            raise  # click ends quietly when a reader such as `head` closes the pipe
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            raise click.ClickException(f"{place}{error.strerror or error}.") from None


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
    logger.handlers = [ToStandardError()]
    logger.setLevel(logging.INFO)


for _module in (station, ingest, references, notes, study, reports, service, health, delivery, demo):
    for _command in _module.COMMANDS:
        main.add_command(_command)
