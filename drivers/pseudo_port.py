"""The device's end of a pty, for simulators. Linux only."""

import os
import select
import tty
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from threading import Event

_POLL_S = 0.05
_SETTLE_S = 0.5  # pyserial discards what is waiting as it opens a port


@dataclass
class PseudoPort:
    path: str
    _master: int
    _connected: bool = False

    def send(self, data: bytes, stop: Event) -> None:
        """Write all of it, waiting for as long as nobody has the port open or its buffer is full."""
        poll = select.poll()
        poll.register(self._master, select.POLLOUT)
        while data and not stop.is_set():
            events = sum(event for _, event in poll.poll(_POLL_S * 1000))
            if events & select.POLLHUP:
                self._connected = False
                stop.wait(_POLL_S)
            elif not self._connected:
                self._connected = True
                stop.wait(_SETTLE_S)
            elif events & select.POLLOUT:
                data = data[os.write(self._master, data) :]


@contextmanager
def pseudo_port() -> Iterator[PseudoPort]:
    master, slave = os.openpty()
    try:
        tty.setraw(slave)
        path = os.ttyname(slave)
        os.close(slave)  # so that the master can tell when a reader has it open
        os.set_blocking(master, False)
        yield PseudoPort(path, master)
    finally:
        os.close(master)
