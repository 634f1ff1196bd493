"""Stores each calibration: when it was made, its training days, its parameters and its scores."""

import json
import sqlite3
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from datetime import date

import numpy as np

from heliolog.config.times import format_time
from heliolog.estimation.types import Fit, State, Weighing, Weight


@dataclass(frozen=True)
class Calibration:
    id: int
    last_date: date  # the last training day
    inputs: str  # a digest of the training days
    patterns: frozenset[str]  # the sets of inputs that were available on the days it was made to fill
    fits: Sequence[Fit]
    weighing: Weighing


def save_calibration(
    db: sqlite3.Connection,
    last_date: date,
    inputs: str,
    patterns: Iterable[str],
    fits: Sequence[Fit],
    now: float,
    weighing: Weighing | None = None,
) -> None:
    """Store a new calibration.

    The learned states of earlier calibrations are deleted, because they are large and can be calculated
    again.
    """
    query = """INSERT INTO calibrations (made_at, last_date, inputs, patterns, weighing)
               VALUES (?, ?, ?, ?, ?) RETURNING id"""
    weights = json.dumps(asdict(weighing)) if weighing and weighing.weights else None
    values = [format_time(now), str(last_date), inputs, json.dumps(sorted(patterns)), weights]
    ((number,),) = db.execute(query, values).fetchall()
    db.execute("DELETE FROM learned_states")
    for rank, fit in enumerate(fits, 1):
        json_fields = fit.inputs, fit.parameters, fit.spans, fit.fitted, fit.held_out
        documents = [json.dumps(field, default=str) for field in json_fields]
        row = [number, rank, fit.model, *documents, fit.below, fit.above]
        db.execute("INSERT INTO fits VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", row)
        for name, array in fit.state.items():
            row = [rank, name, array.dtype.str, json.dumps(array.shape), array.tobytes()]
            db.execute("INSERT INTO learned_states VALUES (?, ?, ?, ?, ?)", row)


def latest_calibration(db: sqlite3.Connection, *, with_states: bool = False) -> Calibration | None:
    query = "SELECT id, last_date, inputs, patterns, weighing FROM calibrations ORDER BY id DESC LIMIT 1"
    row = db.execute(query).fetchone()
    if row is None:
        return None
    number, last_date, inputs, patterns, weighing = row
    query = """SELECT rank, model, inputs, parameters, spans, fitted, held_out, below, above FROM fits
               WHERE calibration_id = ? ORDER BY rank"""
    rows = db.execute(query, [number])
    fits = [
        Fit(
            model,
            json.loads(parameters),
            _spans(spans),
            json.loads(fitted),
            json.loads(held_out),
            below,
            above,
            tuple(json.loads(names)),
            _state(db, rank) if with_states else {},
        )
        for rank, model, names, parameters, spans, fitted, held_out, below, above in rows
    ]
    patterns = frozenset(json.loads(patterns))
    return Calibration(number, date.fromisoformat(last_date), inputs, patterns, fits, _weighing(weighing))


def _weighing(document: str | None) -> Weighing:
    fields = json.loads(document or "{}")
    return Weighing(**fields | {"weights": [Weight(**one) for one in fields.get("weights", ())]})


def _state(db: sqlite3.Connection, rank: int) -> State:
    rows = db.execute("SELECT name, dtype, shape, bytes FROM learned_states WHERE rank = ?", [rank])
    return {name: np.frombuffer(data, dtype).reshape(json.loads(shape)) for name, dtype, shape, data in rows}


def _spans(document: str) -> tuple[tuple[date, date], ...]:
    pairs = json.loads(document)
    return tuple((date.fromisoformat(first), date.fromisoformat(last)) for first, last in pairs)
