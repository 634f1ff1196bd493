"""Whole lines from a serial port, however the bytes arrive."""

import os
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from threading import Event
from typing import Annotated, Literal

import serial
import serial.rs485
from msgspec import Meta

from heliolog.config.sources import Source
from heliolog.drivers.contract import DeviceError
from heliolog.drivers.table import BadLine

LONGEST_LINE = 4096
_PADDING = b"\0 \t\v\f"
_READ_TIMEOUT_S = 0.2  # how soon a request to stop is seen

# pyserial lets termios.error through, which is no OSError. ValueError means a mode that the port lacks.
_PORT_ERRORS: tuple[type[Exception], ...] = (OSError, ValueError)
if sys.platform != "win32":
    import termios

    _PORT_ERRORS += (termios.error,)


@dataclass(frozen=True, kw_only=True)
class SerialSource(Source):
    baudrate: Annotated[int, Meta(ge=50, le=4_000_000)] = 9600
    bytesize: Literal[7, 8] = 8
    parity: Literal["N", "E", "O"] = "N"
    stopbits: Literal[1, 2] = 1
    rs485: bool = False  # the kernel's RS485 mode; USB adapters mostly need none


class LineBuffer:
    """Holds bytes back until their line has ended, so that `81` of `812.5` is never taken for a value."""

    def __init__(self) -> None:
        self._rest = b""
        self._overlong = False  # the line's start has been given up, so its end must not pass as a line

    def feed(self, data: bytes) -> Iterator[str | BadLine]:
        *lines, rest = re.split(rb"[\r\n]", self._rest + data)
        for line in lines:
            yield from self._shorten(line)
            if self._rest.strip(_PADDING):
                yield self._too_long(self._rest) if self._overlong else _as_text(self._rest)
            self._overlong = False
        yield from self._shorten(rest)

    def _shorten(self, line: bytes) -> Iterator[BadLine]:
        """Give up pieces of one size, so that the outcome does not depend on how the bytes arrived."""
        while len(line) > LONGEST_LINE:
            yield self._too_long(line[:LONGEST_LINE])
            line, self._overlong = line[LONGEST_LINE:], True
        self._rest = line

    def abandon(self) -> Iterator[BadLine]:
        if self._rest.strip(_PADDING):
            yield BadLine(_as_text(self._rest), "the port closed before the line had ended.")

    @staticmethod
    def _too_long(line: bytes) -> BadLine:
        return BadLine(_as_text(line), f"no line end in {LONGEST_LINE} bytes. Check baudrate and parity.")


def _as_text(line: bytes) -> str:
    # A device that powers up often sends a NUL first.
    return line.lstrip(b"\0").decode("ascii", "backslashreplace").replace("\0", r"\x00")


def serial_lines(source: SerialSource, stop: Event) -> Iterator[str | BadLine]:
    """Listen, and never write: no source says what a logger does with stray input."""
    buffer = LineBuffer()
    try:
        with _open(source) as port:
            while not stop.is_set():
                yield from buffer.feed(port.read(port.in_waiting or 1))
            yield from buffer.feed(port.read(port.in_waiting))
    except _PORT_ERRORS as error:
        yield from buffer.abandon()
        raise DeviceError(f"cannot read {source.port}: {_cause(error)}") from error
    yield from buffer.abandon()


def _open(source: SerialSource) -> serial.Serial:
    port = serial.Serial(
        baudrate=source.baudrate,
        bytesize=source.bytesize,
        parity=source.parity,
        stopbits=source.stopbits,
        timeout=_READ_TIMEOUT_S,
        exclusive=True,
    )
    if source.rs485:
        port.rs485_mode = serial.rs485.RS485Settings()
    port.port = source.port
    port.open()
    return port


def _cause(error: Exception) -> str:
    number = getattr(error, "errno", None)
    if number is None:
        return str(error)
    hint = {
        FileNotFoundError: " Is it plugged in?",
        PermissionError: " Add this user to the port's group, often dialout.",
        BlockingIOError: " Another program has the port.",
    }.get(type(OSError(number, "")), "")
    return f"{os.strerror(number)}.{hint}"
