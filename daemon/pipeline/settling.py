"""Finds the days that an update must fill. The rules are in `estimation/gapfill/settling.py`."""

import sqlite3
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial

import numpy as np

from heliolog.config.settings import Settings
from heliolog.daemon import format_1
from heliolog.daemon.pipeline import keys
from heliolog.estimation.gapfill.settling import (
    MATERIAL_SHARE,
    changed_share,
    day_key,
    has_other_references,
    may_change,
    reference_keys,
)
from heliolog.estimation.learned.inputs import Evidence
from heliolog.estimation.references.weighing import weigh
from heliolog.estimation.types import UNCALIBRATED, UNFINISHED, BoolArray, Observation, Weighing
from heliolog.storage import days as record
from heliolog.storage import progress
from heliolog.storage.database import transaction

CHANGED_SHARES = "changed shares"


@dataclass(frozen=True)
class StaleDays:
    keys: Sequence[str]  # of each day
    wanted: BoolArray
    from_scratch: bool
    # By calibration: how much its training values have changed, without its estimates being made again.
    changed_shares: Mapping[str, float]
    stored: Sequence[str]  # the key that each day was last filled under
    reference_keys: Callable[..., list[set[str]]]

    def wanted_under(self, weighing: Weighing) -> BoolArray:
        """Return the wanted days, and those whose references have changed."""
        helpful, present = self.reference_keys(weighing), self.reference_keys(weighing, refused_too=True)
        return np.asarray(self.wanted | list(map(has_other_references, self.stored, helpful, present)))

    def keys_under(self, weighing: Weighing) -> list[str]:
        pairs = zip(self.keys, self.reference_keys(weighing), strict=True)
        return [" ".join([own, *sorted(references)]) for own, references in pairs]


def stale_days(
    db: sqlite3.Connection,
    settings: Settings,
    evidence: Evidence,
    recorded: Sequence[Observation],
    today: date,
) -> StaleDays:
    """`recorded` holds the same days as `evidence`, but before any suspect value was replaced."""
    days = evidence.observations
    day_keys = [day_key(day) for day in days]
    services = {one.name: one.service or "" for one in settings.reference}
    of_references = partial(reference_keys, evidence.days, services=services)
    everything = StaleDays(day_keys, np.ones(len(days), dtype=bool), True, {}, day_keys, of_references)
    if not keys.has_same_methods(db, settings):
        return everything
    if keys.load(db, keys.FILLED) is None:
        _adopt_format_1(db, evidence, everything, services)
    stored = record.inputs_of_days(db, valued_only=True)
    wanted = may_change(days, day_keys, stored, today)

    before = record.load_days(db, last=today)
    made_by: dict[date, tuple[int, date | None]] = dict(progress.calibrations_of_days(db))
    made_by |= {day.date: (0, None) for day in before if UNCALIBRATED in day.flags}  # these use every day
    used, shares = sorted(set(made_by.values()), key=lambda one: one[0]), keys.load(db, CHANGED_SHARES) or {}
    ended = [day for day in before if UNFINISHED not in day.flags]
    added = changed_share(ended, {day.date: day for day in recorded}, [last for _, last in used], services)
    # The operator's corrections always reach the estimates. Late and replaced values do once they add up.
    is_corrected = not keys.has_same_corrections(db, settings)
    totals = {str(one[0]): shares.get(str(one[0]), 0) + share for one, share in zip(used, added, strict=True)}
    outdated = {
        one
        for one, share in zip(used, added, strict=True)
        if (share and is_corrected) or totals[str(one[0])] >= MATERIAL_SHARE
    }
    wanted |= [made_by.get(day.date) in outdated for day in days]
    totals |= {str(number): 0 for number, _ in outdated}
    return StaleDays(
        day_keys, wanted, False, totals, [stored.get(day.date, "") for day in days], of_references
    )


def _adopt_format_1(
    db: sqlite3.Connection, evidence: Evidence, stale: StaleDays, fetched: Collection[str]
) -> None:
    """Replace the digests of format 1 that still match their days. It knew only imported references."""
    old = [
        format_1.day_digest(
            one._replace(reference_mj=None) if one.references and one.references[0][0] in fetched else one
        )
        for one in evidence.observations
    ]
    weighing = weigh(evidence.days)
    imported = replace(weighing, weights=[one for one in weighing.weights if one.name not in fetched])
    with transaction(db):
        record.replace_inputs(
            db, zip(stale.keys_under(imported), (one.date for one in evidence.observations), old, strict=True)
        )
