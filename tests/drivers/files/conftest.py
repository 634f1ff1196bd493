import shutil
import sqlite3
from contextlib import closing
from types import SimpleNamespace

import pytest

from support.commands import heliolog, new_station


@pytest.fixture(scope="session")
def blank_station(tmp_path_factory):
    folder = tmp_path_factory.mktemp("blank")
    new_station(folder)
    return folder


@pytest.fixture
def read(tmp_path, blank_station):
    """Import into a new station at UTC+05:45. Gives what was said, and the rows by their keys."""

    def read(content, *options, status=0, name="file.txt"):
        folder = shutil.copytree(blank_station, tmp_path / "station", dirs_exist_ok=True)
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        said = heliolog("import", tmp_path / name, *options, f"--station={folder}", status=status).stderr
        rows, intervals = {}, []
        with closing(sqlite3.connect(folder / "station.db")) as db:
            db.row_factory = sqlite3.Row
            for table in ("readings", "daily_values", "monthly_values"):
                for row in db.execute(f"SELECT * FROM {table}"):
                    values = {k: v for k, v in dict(row).items() if v is not None and "source" not in k}
                    intervals.append(values.pop("interval_s", None))
                    rows[values.pop(next(iter(values)))] = values
        return SimpleNamespace(said=said, rows=rows, intervals=intervals)

    return read
