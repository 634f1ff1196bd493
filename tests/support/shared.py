"""The real stations in ../shared, which a fresh checkout does not have."""

import csv
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[3] / "shared"
STATIONS = SHARED / "stations"

needs_shared = pytest.mark.skipif(not STATIONS.is_dir(), reason="../shared is absent")


def real_stations():
    """Each station's row of stations.csv, by its id."""
    if not STATIONS.is_dir():
        return {}
    with (STATIONS / "stations.csv").open(encoding="utf-8") as file:
        return {row["id"]: row for row in csv.DictReader(file)}


def file_and_place(station_id):
    """The arguments that give `fill` a real station."""
    row = real_stations()[station_id]
    return [
        STATIONS / row["file"],
        f"--latitude={row['latitude']}",
        f"--longitude={row['longitude']}",
        f"--elevation={row['elevation_m']}",
        f"--utc-offset={row['utc_offset']}",
    ]
