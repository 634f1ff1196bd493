"""The published models. Each gives clearness, K = H/H0; defining one here is all that it takes."""

import numpy as np

from heliolog.estimation.days import Days
from heliolog.estimation.model import Model, Parameter, model
from heliolog.estimation.types import FloatArray


@model(inputs=("sunshine_h",), a=Parameter(0.25, low=-0.3, high=0.6), b=Parameter(0.50, low=0.0, high=1.2))
def angstrom_prescott(days: Days, a: float, b: float) -> FloatArray:
    """K = a + b n/N. Prescott (1940), after Angstrom (1924)."""
    return a + b * days.relative_sunshine


@model(
    inputs=("tmax_c", "tmin_c"),
    tau=Parameter(0.75, low=0.5, high=0.9),
    b=Parameter(0.13, low=0.005, high=5.0),
    c=Parameter(2.0, low=0.5, high=3.5),
)
def bristow_campbell(days: Days, tau: float, b: float, c: float) -> FloatArray:
    """K = tau (1 - exp(-b dT^c / the month's mean dT)). Bristow and Campbell (1984), as RadEst has it."""
    return tau * -np.expm1(-b * days.two_night_range**c / days.monthly_range)


PUBLISHED = tuple(value for value in list(globals().values()) if isinstance(value, Model))
