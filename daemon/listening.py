"""One thread of the service: it keeps a source's port open, and passes on what arrives."""

import logging
import time
from dataclasses import dataclass, replace
from queue import Queue
from threading import Event

from heliolog.config.sources import Source
from heliolog.daemon.station import Station
from heliolog.drivers.contract import DeviceError, Reading
from heliolog.drivers.registry import DRIVERS
from heliolog.drivers.table import BadLine

log = logging.getLogger(__name__)

_FIRST_RETRY_S = 0.25
_LONGEST_RETRY_S = 5.0


@dataclass(frozen=True)
class Arrival:
    source: Source
    time: float
    item: Reading | BadLine


def listen(station: Station, source: Source, arrivals: Queue[Arrival], stop: Event) -> None:
    """Until `stop`. Whatever goes wrong with this device, it is tried again and the others go on."""
    driver, offset_s = DRIVERS[source.driver], source.stamp_offset_s(station.site)
    located = replace(source, port=_port(station, source.port or ""))
    retry_s, reported = _FIRST_RETRY_S, None
    while not stop.is_set():
        try:
            for item in driver.listen(located, offset_s, stop):
                arrivals.put(Arrival(source, time.time(), item))
                if reported is not None and isinstance(item, Reading):
                    log.info("%s: readings are coming again.", source.name)
                    retry_s, reported = _FIRST_RETRY_S, None
        except Exception as error:
            if str(error) != reported:
                unexpected = not isinstance(error, DeviceError)
                log.warning("%s: %s Trying again until it works.", source.name, error, exc_info=unexpected)
            reported = str(error)
            stop.wait(retry_s)
            retry_s = min(2 * retry_s, _LONGEST_RETRY_S)


def _port(station: Station, port: str) -> str:
    """A relative path starts at the station's folder. A bare name such as COM3 is Windows' own."""
    return port if port.upper().startswith("COM") and port[3:].isdigit() else str(station.folder / port)
