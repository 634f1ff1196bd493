"""From a device's numbers to variables in their stored units."""

from collections.abc import Mapping

from heliolog.config.sources import Scaling, channel_scales
from heliolog.config.variables import LARGEST_VALUE
from heliolog.drivers.contract import Values
from heliolog.drivers.counters import RainCounter


class Converter:
    """Keep one for as long as the device is read: it remembers the rain counter."""

    def __init__(self, channels: Mapping[str, Scaling], interval_s: int | None) -> None:
        self._channels, self._scales = channels, channel_scales(channels)
        self._counter = None
        if (rain := channels.get("rain")) and rain.counter:
            span = rain.wraps_at and self._scaled("rain", rain.wraps_at) - self._scaled("rain", 0)
            self._counter = RainCounter(span, max(RainCounter.longest_gap_s, 2 * (interval_s or 0)))

    def convert(self, numbers: Values, time: float) -> tuple[Values, tuple[str, ...]]:
        """The values, and notes on what was odd. Raises ValueError for one too large to store."""
        values = {name: None if x is None else self._scaled(name, x) for name, x in numbers.items()}
        for name, value in values.items():
            if value is not None and not abs(value) <= LARGEST_VALUE:
                raise ValueError(f"{name} comes to {value:g}, which is not a number that can be stored.")
        note = None
        if self._counter and (total := values["rain"]) is not None:
            values["rain"], note = self._counter.add(total, time)
        return values, (note,) if note else ()

    def _scaled(self, name: str, number: float) -> float:
        if coefficients := self._channels[name].polynomial:
            number = sum(coefficient * number**power for power, coefficient in enumerate(coefficients))
        return self._scales[name].apply(number)
