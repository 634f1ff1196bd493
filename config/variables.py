"""The glossary: each variable's name, its one stored unit, and the values that it can have."""

from dataclasses import dataclass
from typing import Literal

# What a row of values is given for: an interval that ends at a time, a day, or a month.
Key = Literal["time", "date", "month"]


@dataclass(frozen=True)
class Variable:
    unit: str
    # Wide enough for any climate: outside lie error codes and broken sensors, never weather.
    low: float
    high: float
    is_amount: bool = False  # adds up over time, where others are averaged


READING_VARIABLES = {
    "ghi": Variable("W/m2", -50, 2500),
    "dni": Variable("W/m2", -50, 1500),
    "temp_air": Variable("C", -90, 60),
    "relative_humidity": Variable("%", 0.5, 110),
    "rain": Variable("mm", 0, 1200, is_amount=True),
    "pressure": Variable("hPa", 300, 1100),
    "wind_speed": Variable("m/s", 0, 115),
    "sunshine": Variable("s", 0, 43200, is_amount=True),
}

# A day's radiation is judged against the sun, not against fixed limits.
DAY_WEATHER = {
    "sunshine_h": Variable("h", 0, 24),
    "tmax_c": Variable("C", -90, 60),
    "tmin_c": Variable("C", -90, 60),
    "rh_pct": Variable("%", 1.1, 110),
    "rain_mm": Variable("mm", 0, 2000, is_amount=True),
    "reference_mj": Variable("MJ/m2", 0, 50),  # a neighbour's or a satellite's radiation
}
DAY_VARIABLES = ("radiation_mj", *DAY_WEATHER)

# No number beyond this is taken in: stored millionths must fit a 64-bit integer.
LARGEST_VALUE = 1e12
