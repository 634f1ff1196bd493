"""The stations that the pooled models are trained on, and how they are divided and weighted."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from heliolog.estimation.days import Days
from heliolog.estimation.learned.hours.curves import Curves
from heliolog.estimation.types import FloatArray

_SMALL_NETWORK = 5


@dataclass(frozen=True)
class CorpusStation:
    name: str
    network: str
    days: Days
    curves: Curves | None = None  # of the same days


def importance(stations: Sequence[CorpusStation]) -> FloatArray:
    """Return each station's share of the training.

    The stations of one network have the same instruments and often the same weather. So a network
    that is four times as large counts about twice as much.
    """
    sizes = Counter(one.network for one in stations)
    weights = np.array([(sizes[one.network] + _SMALL_NETWORK) ** -0.5 for one in stations])
    return np.asarray(weights / weights.sum())
