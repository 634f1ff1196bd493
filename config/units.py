"""Conversion from the unit that a device gives to the one that is stored."""

from dataclasses import dataclass

from heliolog.config.errors import suggest


@dataclass(frozen=True)
class Scale:
    gain: float = 1.0
    offset: float = 0.0

    def apply(self, value: float) -> float:
        return value * self.gain + self.offset


# For each stored unit, the others that convert to it.
_CONVERSIONS = {
    "W/m2": {"kW/m2": Scale(1000)},
    "C": {"F": Scale(5 / 9, -160 / 9), "K": Scale(1, -273.15)},
    "%": {"fraction": Scale(100)},
    "mm": {"in": Scale(25.4)},
    "hPa": {"mbar": Scale(), "kPa": Scale(10), "Pa": Scale(0.01)},
    "m/s": {"km/h": Scale(1 / 3.6)},
    "s": {"min": Scale(60), "h": Scale(3600)},
}
_MICROVOLTS = {"V": 1e6, "mV": 1e3, "uV": 1.0}
# As certificates print them: the micro sign or Greek mu, a raised 2, a degree sign.
_PLAIN_SPELLING = str.maketrans("\u00b5\u03bc\u00b2", "uu2", "\u00b0")


def scale_to(stored_unit: str, unit: str | None, sensitivity: float | None = None) -> Scale:
    """How `unit` becomes `stored_unit`. A radiometer's voltage needs its sensitivity, in uV per W/m2."""
    unit = unit and unit.translate(_PLAIN_SPELLING)
    voltages = _MICROVOLTS if stored_unit == "W/m2" else {}
    scales = {stored_unit: Scale(), **_CONVERSIONS[stored_unit]}
    if unit in voltages:
        if sensitivity is None:
            raise ValueError(f"{unit} needs the sensitivity, in uV per W/m2, from the sensor's certificate.")
        return Scale(voltages[unit] / sensitivity)
    if unit is not None and unit not in scales:
        raise ValueError(f"{unit!r} is no unit for this variable. {suggest(unit, [*scales, *voltages])}")
    if sensitivity is not None:
        raise ValueError('a sensitivity applies only to irradiance given as a voltage, such as unit = "mV".')
    return scales[unit or stored_unit]
