"""Stage 4 of the update: keeps the stored calibration if it is still valid, or makes a new one."""

import logging
import sqlite3

from heliolog.config.settings import Settings
from heliolog.daemon.pipeline.settling import StaleDays
from heliolog.estimation.gapfill.refit import Refit, refit_if_due
from heliolog.estimation.learned.inputs import Evidence
from heliolog.estimation.models.catalogue import station_models
from heliolog.estimation.references.verdicts import lag_warning, verdict
from heliolog.storage.calibrations import latest_calibration

log = logging.getLogger(__name__)


def calibrate_if_due(
    db: sqlite3.Connection, settings: Settings, evidence: Evidence, stale: StaleDays
) -> Refit:
    """A new calibration is stored later, in one transaction with the days that it fills."""
    stored, models = latest_calibration(db, with_states=True), list(station_models(settings.model).values())
    old = (
        Refit(stored.fits, stored.last_date, stored.inputs, stored.patterns, stored.weighing)
        if stored
        else None
    )
    refit = refit_if_due(evidence, stale.keys, models, old, stale.wanted_under, stale.from_scratch)
    known = {(one.name, one.lag_days, one.refusal) for one in (old.weighing.weights if old else ())}
    for one in refit.weighing.weights:
        if one.refusal and (one.name, one.lag_days, one.refusal) not in known:
            log.warning("The reference %r gets %s.", one.name, verdict(one))
        elif one.lag_days and (one.name, one.lag_days, one.refusal) not in known:
            log.warning("%s", lag_warning(one))
    return refit
