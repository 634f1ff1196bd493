"""The first section of a report: the main figures, their uncertainty, and the warnings."""

import math
from collections.abc import Iterator
from itertools import compress

import numpy as np

from heliolog.config.calibrations import old_calibrations
from heliolog.config.errors import counted
from heliolog.estimation.doubts import BESIDE_SUSPECT, FITTED_TO_SUSPECT
from heliolog.estimation.models.climatology import CLIMATOLOGY
from heliolog.estimation.summaries.record import KINDS, MJ_PER_KWH, FilledRecord
from heliolog.estimation.types import FROM_REFERENCE, OUTSIDE_TRAINING, UNCALIBRATED, BoolArray, method_parts
from heliolog.exports.report.series import rejected
from heliolog.exports.report.subject import Subject
from heliolog.exports.report.words import (
    MJ_A_DAY,
    MONTHS,
    UNKNOWN,
    Notice,
    Tile,
    number,
    percent,
    references_text,
    unbroken,
)

_FEW_ESTIMATES = 0.01
_FULL_MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)


def tiles(subject: Subject) -> list[Tile]:
    record = subject.record
    mean_mj = record.typical(record.radiation_mj)
    if record.spans_the_year:
        label, total_mj = "Yearly total", record.yearly_mj
    else:
        known = ~np.isnan(record.radiation_mj)
        label = f"Total of {counted(int(known.sum()), record.unit)}"
        total_mj = mean_mj * int(record.calendar.length_days[known].sum())
    others = [kind for kind in KINDS[1:] if record.share(kind)]
    rest = ", ".join(unbroken(f"{percent(record.share(kind))} {kind}") for kind in others)
    several = " in a mean year" * (record.spans_the_year and (record.last - record.first).days > 365)
    return [
        Tile("Daily mean", number(mean_mj), "MJ/m²", f"{number(mean_mj / MJ_PER_KWH, 2)} kWh/m² a day"),
        Tile(label, number(total_mj, 0), "MJ/m²", f"{number(total_mj / MJ_PER_KWH, 0)} kWh/m²{several}"),
        Tile(
            f"{record.unit.capitalize()}s measured",
            percent(record.share("measured")),
            "",
            rest or "None is estimated",
        ),
        _error_tile(subject),
    ]


def _error_tile(subject: Subject) -> Tile:
    """Return the tile that shows the error of the record's estimates.

    If there are too few estimates to be typical, it shows the best model's held-out RMSE instead.
    """
    record, label = subject.record, "Error of estimates"
    half_mj = (record.column("high_mj") - record.column("low_mj")) / 2
    rows = record.of_kind("estimated") & (half_mj > 0)
    if subject.ranking.trials and rows.mean() < _FEW_ESTIMATES:
        rmse = subject.ranking.results[0].held_out["rmse"]
        return Tile(label, number(rmse), "MJ/m²", "Held-out RMSE of the best model")
    if rows.any():
        typical, mean_mj = record.mean(half_mj, rows), record.mean(record.radiation_mj, rows)
        note = f"90 % interval, on {record.unit}s that average {number(mean_mj)}"
        return Tile(label, f"±{number(typical)}", "MJ/m²", note)
    return Tile(label, UNKNOWN, "", "No model can be tested yet")


def lead(subject: Subject) -> str:
    record, sentences = subject.record, []
    if record.spans_the_year:
        by_month = record.by_month(record.radiation_mj)
        best, worst = int(by_month.argmax()), int(by_month.argmin())
        sentences.append(
            f"{_FULL_MONTHS[best]} is the brightest month, with {number(by_month[best])} {MJ_A_DAY}, "
            f"and {_FULL_MONTHS[worst]} the darkest, with {number(by_month[worst])}."
        )
    if not record.monthly and (dark := record.calendar.day_length_h == 0).any():
        sentences.append(f"The sun stays down on {percent(float(dark.mean()))} of the days.")
    if not math.isnan(clearness := record.mean_clearness):
        sentences.append(f"Of the radiation above the atmosphere, {percent(clearness)} reaches the ground.")
    if record.estimated_share > 0:
        sentences.append(f"Estimates account for {percent(record.estimated_share)} of the energy.")
    if subject.ranking.trials:
        model = subject.ranking.results[0]
        sentences.append(
            f"On {record.unit}s that it had not seen, the best model, {model.name}, has an RMSE of "
            f"{number(model.held_out['rmse'], 2)} {MJ_A_DAY}, or "
            f"{percent((model.held_out['rmse_pct'] or 0) / 100)} of the mean."
        )
    plain = number(record.mean(record.radiation_mj))
    if record.spans_the_year and plain != number(record.typical(record.radiation_mj)):
        sentences.append(f"The mean above counts each month once; that of all {record.unit}s is {plain}.")
    return " ".join(sentences)


def notices(subject: Subject) -> list[Notice]:
    """Return the faults and caveats, most important first.

    Open faults come first, and then those that affect the radiation. Within each group, the longest is first.
    """
    findings = sorted(
        subject.findings, key=lambda one: (not one.open, one.flag is None, one.first - one.last)
    )
    found = [
        Notice(
            "Open fault" if one.open else "Past fault",
            one.message,
            one.correction,
            bool(one.open or one.flag),
        )
        for one in findings
    ]
    settings = subject.settings
    old = old_calibrations(settings.instrument, settings.station.offset_s, subject.record.last)
    return [
        *(one for one in found if one.serious),
        *caveats(subject.record),
        *(Notice("Old calibration", sentence) for sentence in old),
        *(x for x in found if not x.serious),
    ]


def _references(record: FilledRecord, rows: BoolArray) -> str:
    methods = {row.method for row in compress(record.rows, rows)}
    return references_text(sorted({name for method in methods for name in method_parts(method)[1]}))


def caveats(record: FilledRecord, least_share: float = 0) -> Iterator[Notice]:
    few = least_share * len(record.rows)

    def these(count: int | np.integer) -> str:
        return f"{counted(int(count), record.unit)} {'is' if count == 1 else 'are'}"

    if not record.spans_the_year:
        known = ~np.isnan(record.by_month(record.radiation_mj))
        lacking = f" It lacks {', '.join(np.array(MONTHS)[~known])}." * bool(known.sum() >= 6)
        yield Notice(
            "Short record",
            f"The record does not cover every month, so its mean is no yearly figure.{lacking}",
        )
    if (count := record.of_kind("suspect").sum()) > few:
        yield Notice("Suspect", f"{these(count)} suspect, and counted in the means and totals as measured.")
    estimated = record.of_kind("estimated")
    if (count := (estimated & record.flagged(FITTED_TO_SUSPECT)).sum()) > few:
        yield Notice(
            "Suspect estimates",
            f"{these(count)} estimated from the suspect measurements. Such estimates share their fault.",
            serious=True,
        )
    if (count := (estimated & record.flagged(BESIDE_SUSPECT)).sum()) > few:
        yield Notice(
            "Two scales",
            f"{these(count)} estimated on the scale of the sound days, between suspect measurements.",
        )
    borrowed, uncalibrated = record.flagged(FROM_REFERENCE), record.flagged(UNCALIBRATED)
    if (count := (borrowed & ~uncalibrated).sum()) > few:
        yield Notice(
            "References",
            f"{these(count)} estimated with the help of {_references(record, borrowed & ~uncalibrated)}, "
            "after calibration on the station's measurements.",
        )
    if (count := (borrowed & uncalibrated).sum()) > few:
        yield Notice(
            "Not measured here",
            f"{these(count)} taken from {_references(record, borrowed & uncalibrated)}, without measurements "
            "to calibrate on. Such values can be biased at this site.",
            serious=bool(2 * count > len(record.rows)),
        )
    if (count := (uncalibrated & ~borrowed).sum()) > few:
        yield Notice(
            "Uncalibrated",
            f"{these(count)} estimated by a model from other stations, because there are too few "
            "measurements to fit on. Such estimates can be biased at this site.",
            serious=bool(2 * count > len(record.rows)),
        )
    if (count := record.flagged(OUTSIDE_TRAINING).sum()) > few:
        yield Notice(
            "Unusual site",
            f"{these(count)} estimated by a model that was trained on no station with this elevation, "
            "latitude or temperature. Their intervals are wider for that.",
        )
    if (count := sum(row.method == CLIMATOLOGY.name for row in record.rows)) > few:
        yield Notice("No weather", f"{these(count)} filled with no more than the usual value for the season.")
    if (count := sum(rejected(record))) > few:
        yield Notice("Rejected", f"{these(count)} estimated because the measurement failed a check.")
    if (count := record.of_kind("missing").sum()) > few:
        yield Notice("Missing", f"{these(count)} without any value.")
