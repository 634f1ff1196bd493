"""Finds the service behind each reference that a day's `method` names."""

import sqlite3
from collections.abc import Sequence

from heliolog.config.references import SERVICES
from heliolog.config.settings import Settings
from heliolog.daemon.pipeline.inputs import stored_sources
from heliolog.estimation.types import FROM_REFERENCE, Day
from heliolog.exports.credits import Credit, credits_of
from heliolog.storage.downloads import services_by_source
from heliolog.storage.fetches import load_fetched
from heliolog.storage.sources import names_ever


def load_credits(db: sqlite3.Connection, settings: Settings, days: Sequence[Day]) -> list[Credit]:
    if not any(FROM_REFERENCE in day.flags for day in days):
        return []
    # A settled day keeps the name that its reference had then, also after a rename.
    names = [*names_ever(db), *((name, number) for number, name in stored_sources(db, settings).items())]
    imported = services_by_source(db, "reference")
    services = {name: name for name in SERVICES}
    services |= {name.replace("+", " "): imported[number] for name, number in names if number in imported}
    for one in settings.reference:
        if service := one.service or load_fetched(db, one, settings.station).service:
            services[one.name] = service
    return credits_of(days, services)
