"""The error that goes with each estimated day."""

import json
import sqlite3
from datetime import date


def held_out_rmse_mj(db: sqlite3.Connection, first: date, last: date) -> dict[date, float]:
    """From the calibration that made the day, which for a settled one need not be the latest."""
    query = """SELECT date, held_out FROM days JOIN fits USING (calibration_id)
               WHERE model = method AND date BETWEEN ? AND ?"""
    return {
        date.fromisoformat(day): round(rmse, 3)
        for day, scores in db.execute(query, [first.isoformat(), last.isoformat()])
        if (rmse := json.loads(scores).get("rmse")) is not None
    }
