"""WeeWX's fastest way to take in a CSV of minutes: four columns only, and the day summaries afterwards.

Run by performance.py as: weewx_peer.py FILE FOLDER
"""

import csv
import sys
from datetime import datetime

import weewx
from weewx.manager import DaySummaryManager, Manager

# In the order of the file's columns.
TYPES = ("radiation", "outTemp", "outHumidity", "rain")
SCHEMA = {
    "table": [
        ("dateTime", "INTEGER NOT NULL PRIMARY KEY"),
        *((name, "INTEGER NOT NULL") for name in ("usUnits", "interval")),
        *((name, "REAL") for name in TYPES),
    ],
    "day_summaries": [(name, "scalar") for name in TYPES],
}


def records(file):
    rows = csv.reader(file)
    next(rows)
    for stamp, *cells in rows:
        time = int(datetime.fromisoformat(stamp).timestamp())
        values = {name: float(cell) if cell else None for name, cell in zip(TYPES, cells, strict=True)}
        yield {"dateTime": time, "usUnits": weewx.METRICWX, "interval": 1, **values}


def main(path, folder):
    where = {"driver": "weedb.sqlite", "SQLITE_ROOT": folder, "database_name": "weewx.sdb"}
    DaySummaryManager.open_with_create(where, schema=SCHEMA).close()
    with open(path, newline="") as file, Manager.open(where) as archive:  # noqa: PTH123
        archive.addRecord(list(records(file)), log_success=False)
    with DaySummaryManager.open(where) as summaries:
        summaries.backfill_day_summary(progress_fn=None)


if __name__ == "__main__":
    main(*sys.argv[1:])
