"""The commands that write pages."""

import click

COMMANDS: tuple[click.Command, ...] = ()
