import numpy as np
import pytest

from heliolog.estimation.learned.days.rows import Rows


@pytest.fixture
def random():
    return np.random.default_rng(1)


@pytest.fixture
def make_rows(random):
    """Return a function that makes consecutive days with independent standard normal features."""

    def make(count, features=3, first=19_000):
        return Rows(
            random.normal(size=(count, features)),
            baseline=random.uniform(0.45, 0.55, count),
            error=np.full(count, 0.05),
            day=first + np.arange(count),
            extraterrestrial_mj=random.uniform(15, 40, count),
        )

    return make
