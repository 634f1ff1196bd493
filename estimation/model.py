"""What a radiation model is. Fitting, scoring, storing and printing know no model by name."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from heliolog.estimation.days import Days
from heliolog.estimation.types import BoolArray, FloatArray

# No estimate leaves this range of clearness, whatever a formula says.
LOWEST_CLEARNESS = 0.01
HIGHEST_CLEARNESS = 0.95

Formula = Callable[..., FloatArray]


@dataclass(frozen=True)
class Parameter:
    start: float
    low: float
    high: float


@dataclass(frozen=True)
class Model:
    name: str
    inputs: tuple[str, ...]
    parameters: Mapping[str, Parameter]
    clearness: Formula  # takes the days, then the parameters by name
    # Finds the parameters from the chosen days, in place of least squares.
    solve: Callable[[Days, BoolArray], dict[str, float]] | None = None

    def estimate(self, days: Days, parameters: Mapping[str, float]) -> FloatArray:
        """Each day's clearness, NaN where an input is absent."""
        clearness = np.clip(self.clearness(days, **parameters), LOWEST_CLEARNESS, HIGHEST_CLEARNESS)
        return np.where(days.having(self.inputs), clearness, np.nan)


def model(inputs: tuple[str, ...], **parameters: Parameter) -> Callable[[Formula], Model]:
    """Make a model of a formula for clearness. It takes the function's name, with hyphens."""

    def define(formula: Formula) -> Model:
        return Model(formula.__name__.replace("_", "-"), inputs, parameters, formula)

    return define
