"""What the learner of hours is told about each whole day."""

import numpy as np

from heliolog.estimation.days import Days
from heliolog.estimation.learned.days.pooled import Prior
from heliolog.estimation.learned.days.pooled_features import HALF_YEAR, Reach
from heliolog.estimation.types import FloatArray


def context_of(days: Days, prior: Prior) -> dict[str, FloatArray]:
    """Return the prior as a share of a clear sky, and the range of temperature on clear days."""
    clear = days.clear_sky_clearness
    root, reach = np.sqrt(days.temperature_range), Reach()
    return {
        "prior_mj": prior.clearness * days.extraterrestrial_mj,
        "has_weather": np.any([~np.isnan(values) for values in days.weather.values()], axis=0).astype(float),
        "prior_index": prior.clearness / clear,
        "prior_error": prior.error / clear,
        "upper_range": reach.upper(root) ** 2,
        "yearly_upper_range": reach.upper(root, HALF_YEAR) ** 2,
    }
