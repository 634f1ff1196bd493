from datetime import date

import pytest

from heliolog.config.times import dates_between
from support.satellites import satellites
from support.station import nth

VALUES = {day: 11 + day.toordinal() % 7 for day in dates_between(date(2010, 1, 1), nth(394))}


@pytest.fixture
def sky():
    """The services, whose newest value is six days before the desk's today."""
    with satellites(VALUES) as services:
        yield services
