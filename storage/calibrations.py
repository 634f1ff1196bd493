"""The record of each calibration: when, on which days, which parameters and which scores."""

import json
import sqlite3
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from heliolog.config.times import format_time
from heliolog.estimation.types import Fit


@dataclass(frozen=True)
class Calibration:
    id: int
    last_date: date  # of the days that it learned from
    inputs: str  # a digest of those days
    fits: Sequence[Fit]


def save_calibration(
    db: sqlite3.Connection, last_date: date, inputs: str, fits: Sequence[Fit], now: float
) -> Calibration:
    query = "INSERT INTO calibrations (made_at, last_date, inputs) VALUES (?, ?, ?) RETURNING id"
    ((number,),) = db.execute(query, [format_time(now), last_date.isoformat(), inputs]).fetchall()
    for fit in fits:
        documents = [
            json.dumps(x, default=str) for x in (fit.parameters, fit.spans, fit.fitted, fit.held_out)
        ]
        row = [number, fit.model, *documents, fit.below, fit.above]
        db.execute("INSERT INTO fits VALUES (?, ?, ?, ?, ?, ?, ?, ?)", row)
    return Calibration(number, last_date, inputs, fits)


def latest_calibration(db: sqlite3.Connection) -> Calibration | None:
    row = db.execute("SELECT id, last_date, inputs FROM calibrations ORDER BY id DESC LIMIT 1").fetchone()
    if row is None:
        return None
    number, last_date, inputs = row
    query = """SELECT model, parameters, spans, fitted, held_out, below, above FROM fits
               WHERE calibration_id = ? ORDER BY rowid"""
    fits = [
        Fit(
            model,
            json.loads(parameters),
            _spans(spans),
            json.loads(fitted),
            json.loads(held_out),
            below,
            above,
        )
        for model, parameters, spans, fitted, held_out, below, above in db.execute(query, [number])
    ]
    return Calibration(number, date.fromisoformat(last_date), inputs, fits)


def _spans(document: str) -> tuple[tuple[date, date], ...]:
    return tuple(
        (date.fromisoformat(first), date.fromisoformat(last)) for first, last in json.loads(document)
    )
