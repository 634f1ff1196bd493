"""The AdamW optimiser (Loshchilov and Hutter 2019), with a rate that warms up and then falls to zero."""

import numpy as np
from numpy.typing import NDArray

Floats32 = NDArray[np.float32]

_WARM_UP_STEPS = 20


class Adam:
    """Changes `weights` in place. `decay` draws each weight towards `anchor`, and not towards zero."""

    def __init__(
        self, weights: Floats32, steps: int, rate: float, decay: Floats32, anchor: Floats32 | float = 0.0
    ) -> None:
        self._weights, self._steps, self._rate, self._decay, self._anchor = (
            weights,
            steps,
            rate,
            decay,
            anchor,
        )
        self._mean, self._square = np.zeros((2, len(weights)), dtype=np.float32)
        self._done = 0

    def step(self, gradient: Floats32) -> None:
        mean, square, done = self._mean, self._square, self._done
        mean += 0.1 * (gradient - mean)
        square += 0.01 * (gradient**2 + 1e-12 - square)
        rate = self._rate * min((done + 1) / _WARM_UP_STEPS, 1) * (1 - done / self._steps)
        change = mean * (1 - 0.99 ** (done + 1)) ** 0.5 / np.sqrt(square)
        self._weights -= rate * (change + self._decay * (self._weights - self._anchor))
        if done % 100 == 0:
            # The values of a dead unit would decay to subnormal numbers, which are slow.
            mean[np.abs(mean) < 1e-20] = 0
            self._weights[np.abs(self._weights) < 1e-10] = 0
        self._done += 1
