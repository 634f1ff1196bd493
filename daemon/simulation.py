"""`simulate`: a pretended device on a pty, keeping time with the computer's clock."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from threading import Event

import click

from heliolog.config.errors import HeliologError
from heliolog.drivers.logbox_simulator import SimulatedLogbox
from heliolog.drivers.pseudo_port import pseudo_port

log = logging.getLogger(__name__)

_LINGER_S = 1.0  # closing a pty discards what its reader has not taken yet


def simulate_logbox(
    logbox: SimulatedLogbox, link: Path | None, backlog_minutes: int, count: int | None, stop: Event
) -> None:
    with pseudo_port() as port, linked(link, port.path) as path:
        click.echo(path)
        log.info(
            'A simulated LOGBOX at UTC%s. Log it with this in station.toml:\n\n[[source]]\nname = "logbox"\n'
            'driver = "logbox"\nport = "%s"\ntimezone = "%s"\n%s',
            logbox.place.utc_offset,
            path,
            logbox.place.utc_offset,
            logbox.channels_toml(),
        )
        for due, values in islice(logbox.records(int(time.time()) - 60 * backlog_minutes), count):
            if stop.wait(max(due - time.time(), 0)):
                return
            port.send(logbox.line(due, values).encode(), stop)
        stop.wait(_LINGER_S)


@contextmanager
def linked(link: Path | None, target: str) -> Iterator[str]:
    """A name that stays the same from run to run, as /dev/serial/by-id gives a real adapter."""
    if link is None:
        yield target
        return
    if link.is_symlink() and link.readlink().parent == Path(target).parent:
        link.unlink()  # left by a simulator that was killed
    if link.is_symlink() or link.exists():
        raise HeliologError(f"{link} exists already. Choose another --link.")
    try:
        link.symlink_to(target)
    except OSError as error:  # its own text would blame the target
        raise HeliologError(f"cannot make the link {link}: {error.strerror}.") from None
    try:
        yield str(link.absolute())
    finally:
        if link.is_symlink() and link.readlink() == Path(target):  # a later simulator may have taken it over
            link.unlink()
