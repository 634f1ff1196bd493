"""The drivers, by the name that a source's `driver` key gives."""

from typing import Any

from heliolog.drivers import logbox
from heliolog.drivers.contract import Driver

DRIVERS: dict[str, Driver[Any]] = {"logbox": logbox.DRIVER}
