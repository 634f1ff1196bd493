"""The `report` command: collects a station's data and results, and writes them as one page."""

import logging
import sqlite3
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from heliolog.config.errors import HeliologError, counted
from heliolog.config.settings import Objective
from heliolog.daemon.delivery.credits import load_credits
from heliolog.daemon.delivery.export import open_output
from heliolog.daemon.pipeline.inputs import evidence_of
from heliolog.daemon.pipeline.months import filled_months, given_months, warn_of_months
from heliolog.daemon.pipeline.update import observe, update
from heliolog.daemon.station import Station
from heliolog.daemon.weights import weights_of
from heliolog.estimation.calibration.ranking import compare
from heliolog.estimation.calibration.validation import Trial, try_model
from heliolog.estimation.days import Days
from heliolog.estimation.doubts import standing_doubts
from heliolog.estimation.learned.learners import LEARNERS
from heliolog.estimation.learned.training import best_trial
from heliolog.estimation.models.catalogue import chosen_models
from heliolog.estimation.quality.review import level_ratios
from heliolog.estimation.references.weighing import weigh
from heliolog.estimation.summaries.hourly import mean_irradiance_w
from heliolog.estimation.summaries.months import months_beyond_days
from heliolog.estimation.summaries.record import FilledRecord
from heliolog.estimation.types import UNFINISHED, Observation
from heliolog.exports.formats import write_csv
from heliolog.exports.report.subject import Ranking, Subject
from heliolog.storage.calibrations import latest_calibration
from heliolog.storage.days import load_days
from heliolog.storage.findings import load_findings
from heliolog.storage.logged import load_hour_columns
from heliolog.storage.notes import load_notes

if TYPE_CHECKING:
    from heliolog.exports.report.document import Document

log = logging.getLogger(__name__)


def load_record(
    db: sqlite3.Connection, station: Station, now: float, first: date, last: date
) -> FilledRecord:
    """Update the record and return its finished days, or its monthly values if those cover more time."""
    if first > last:
        raise HeliologError(f"--from {first} is after --to {last}.")
    update(db, station, now)
    days, months = load_days(db), filled_months(db, station, now)
    chosen_days = [day for day in days if first <= day.date <= last and UNFINISHED not in day.flags]
    beyond = [one for one in months_beyond_days(months, days) if first.replace(day=1) <= one.date <= last]
    monthly = not days or len(beyond) > len({day.date.replace(day=1) for day in chosen_days})
    if not monthly:
        warn_of_months(beyond)
    elif chosen_days:
        left_out = counted(len(chosen_days), "day")
        log.warning("The monthly values are shown, without %s. Choose those with --from and --to.", left_out)
    rows = months if monthly else days
    ended = [row for row in rows if UNFINISHED not in row.flags]
    if not ended:
        raise HeliologError(
            f"{station.site.name} has no day that has ended, so there is nothing to show yet."
        )
    chosen = [row for row in ended if (first.replace(day=1) if monthly else first) <= row.date <= last]
    if not chosen:
        span = f"{ended[0].date} to {ended[-1].date}"
        raise HeliologError(f"{station.site.name} has no day between these dates. Its record is from {span}.")
    return FilledRecord(station.site, chosen, monthly)


def gather(
    db: sqlite3.Connection,
    station: Station,
    now: float,
    first: date = date.min,
    last: date = date.max,
    objective: Objective = "radiation",
) -> Subject:
    record, site = load_record(db, station, now, first, last), station.site
    months = given_months(db, station, now) if record.monthly else None
    whole = months[0] if months else observe(db, station, now, quiet=True)
    start = [one.date for one in whole].index(record.first)
    rows = slice(start, start + len(record.rows))
    if months:
        weather = {name: values[rows] for name, values in months[1].weather.items()}
        days = replace(record.calendar, radiation_mj=months[1].radiation_mj[rows], weather=weather)
        level, hourly_w = np.full(len(record.rows), np.nan), np.empty((0, 24))
    else:
        days = Days.of_station(whole[rows], station.settings, doubts=standing_doubts(whole))
        level = level_ratios(whole, station.settings)[rows]
        names = ("measured_mj", "good_mj", "measured_share")
        hourly_w = mean_irradiance_w(**load_hour_columns(db, names, site.offset_s, record.first, record.last))
    calibration = latest_calibration(db)
    return Subject(
        station.settings,
        record,
        _ranking(db, station, whole[rows], days, objective),
        [one for one in load_findings(db) if one.first <= last and one.last >= first],
        calibration.fits if calibration else (),
        level,
        hourly_w,
        # Today is not among the record's days, but its note is the likeliest to be wanted.
        [one for one in load_notes(db) if first <= one.date <= last and not one.withdrawn],
        load_credits(db, station.settings, record.rows),
    )


def _ranking(
    db: sqlite3.Connection,
    station: Station,
    observations: Sequence[Observation],
    days: Days,
    objective: Objective,
) -> Ranking:
    """Rank the models as the `models` command does, and also keep their trials."""
    evidence = evidence_of(db, observations, days, station.site, weights_of(station)).weighed(weigh(days))
    attempts: dict[str, Callable[[], Trial]] = {
        **{model.name: cache(partial(try_model, model, days, objective)) for model in chosen_models((), {})},
        **{name: cache(partial(best_trial, learner, evidence, None)) for name, learner in LEARNERS.items()},
    }
    results = compare((), days, objective, None, attempts) if days.trainable.any() else []
    return Ranking(days, objective, results, [attempts[one.name]() for one in results if not one.skipped])


def write_report(
    subject: Subject,
    path: Path,
    figures: Path | None = None,
    *,
    name: str | None = None,
    protected: Sequence[Path] = (),
) -> None:
    """Write the report. Refuse if a figure's CSV file would overwrite one of the files in `protected`."""
    from heliolog.exports.report.document import report

    document = report(subject, name or subject.settings.station.name)
    tables = {(figures / f"{plot.name}.csv").resolve() for plot in document.plots if figures}
    if overwritten := [file for file in protected if file.resolve() in tables]:
        raise HeliologError(f"a figure's data would replace {overwritten[0]}. Choose another --figures.")
    write_document(document, path, figures)


def write_document(document: "Document", path: Path, figures: Path | None) -> None:
    with open_output(path) as output:
        output.write(document.html())
    log.info("Wrote %s, with %s.", path, counted(len(document.plots), "figure"))
    if figures:
        write_figures(document, figures)


def write_figures(document: "Document", folder: Path) -> None:
    from heliolog.exports.report.drawing import for_print

    folder.mkdir(parents=True, exist_ok=True)
    for plot in document.plots:
        with open_output(folder / f"{plot.name}.csv") as output:
            write_csv(plot.data, output)
        for extension, body in for_print(plot).items():
            with open_output(folder / f"{plot.name}.{extension}") as output:
                output.buffer.write(body)
    log.info("Wrote each figure as SVG, PNG and CSV into %s.", folder)
