"""Checks and fills monthly values. No days are derived from them, so this is done on demand."""

import logging
import sqlite3
from collections.abc import Sequence

import numpy as np

from heliolog.config.errors import counted
from heliolog.daemon.pipeline.inputs import record_date, stored_sources
from heliolog.daemon.station import Station
from heliolog.estimation.calibration.station import calibrate
from heliolog.estimation.days import Days
from heliolog.estimation.gapfill.days import fill_days
from heliolog.estimation.learned.inputs import Evidence
from heliolog.estimation.models.catalogue import station_models
from heliolog.estimation.quality.extent import extent_of
from heliolog.estimation.quality.months import checked_months
from heliolog.estimation.quality.scale import months_on_one_scale
from heliolog.estimation.readings.corrections import corrected_values
from heliolog.estimation.references.weighing import weigh
from heliolog.estimation.types import Day, Observation
from heliolog.storage.readings import load_values

log = logging.getLogger(__name__)


def given_months(
    db: sqlite3.Connection, station: Station, now: float
) -> tuple[list[Observation], Days] | None:
    site, given = station.site, load_values(db, stored_sources(db, station.settings), "month")
    corrected = corrected_values(given, station.settings.correction, site.offset_s)
    extent = extent_of(corrected, site, record_date(db, site, now), monthly=True)
    for finding in extent.findings:
        log.warning("%s", finding.message)
    if extent.span is None:
        return None
    first, last = extent.span
    observations, months = checked_months(
        [one for one in corrected if first <= one.date <= last], station.settings
    )
    if flagged := [one for one in observations if any(flag.startswith("rejected") for flag in one.flags)]:
        log.warning(
            "Values of %s are impossible, first %s in %s. Give daily means, and only rain as a total.",
            counted(len(flagged), "month"),
            flagged[0].flags[-1],
            f"{flagged[0].date:%Y-%m}",
        )
    return months_on_one_scale(observations, months, replace_suspect=station.settings.quality.replace_suspect)


def filled_months(db: sqlite3.Connection, station: Station, now: float) -> list[Day]:
    """Return the mean day of each month, dated the first of the month."""
    if (given := given_months(db, station, now)) is None:
        return []
    observations, months = given
    fits = calibrate(list(station_models(station.settings.model).values()), months)
    evidence = Evidence(station.site, observations, months).weighed(weigh(months))
    every_month = np.ones(len(observations), dtype=bool)
    return [one.day for one in fill_days(evidence, fits, station.settings, every_month)]


def warn_of_months(months: Sequence[Day]) -> None:
    """Call this where only days are shown, with the months that say more than the days do."""
    if known := [one.date for one in months if one.radiation_mj is not None]:
        log.warning(
            "The values of %s from %s to %s were given by the month, and are not among the days. "
            "`heliolog export --period month` prints them.",
            counted(len(known), "month"),
            *(f"{day:%Y-%m}" for day in (known[0], known[-1])),
        )
