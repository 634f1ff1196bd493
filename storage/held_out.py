"""Looks up the held-out error of the model that estimated each day."""

import json
import sqlite3
from datetime import date


def held_out_rmse_mj(db: sqlite3.Connection, first: date, last: date) -> dict[date, float]:
    """Return each day's RMSE from the calibration that filled it, which may not be the latest one."""
    query = """SELECT date, held_out FROM days JOIN fits USING (calibration_id)
               WHERE instr(method || '+', model || '+') = 1 AND date BETWEEN ? AND ?"""
    return {
        date.fromisoformat(day): round(rmse, 3)
        for day, scores in db.execute(query, [first.isoformat(), last.isoformat()])
        if (rmse := json.loads(scores).get("rmse")) is not None
    }
