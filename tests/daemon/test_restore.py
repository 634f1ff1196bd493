import io
import random
import shutil
import sqlite3
import time
from contextlib import closing, suppress
from datetime import date, timedelta
from pathlib import Path

import pytest
from scipy.io import netcdf_file

from heliolog.daemon.restore import restore
from heliolog.estimation.types import Observation
from heliolog.storage import backups, ledger, outbox
from heliolog.storage.database import open_database, sole_use, transaction
from heliolog.storage.days import save_day, show_references, withdraw_days_outside
from support.agency import configure, csv_rows, day, files_in, station_with
from support.commands import heliolog, rows

START = date(2024, 5, 27)


class Killed(BaseException):
    pass


class Desk:
    """A station, and an agency that takes its days and its months."""

    def __init__(self, root):
        self.root, self.folder, self.files = root, root / "s", {"day": {}, "month": {}}
        for period in self.files:
            (root / period).mkdir()
        places = [{"name": one, "url": str(root / one), "period": one, "batch_size": 4} for one in self.files]
        self.option = station_with(self.folder, [], *places)

    def record(self, count, value=10.0):
        """Make the record `count` days long, as an update would. Every third day gets the value."""
        with open_database(self.folder / "station.db") as db, transaction(db):
            withdraw_days_outside(db, (START, START + timedelta(days=count - 1)), 0)
            for n in range(count):
                save_day(
                    db, day(START + timedelta(days=n), radiation_mj=9.0 if n % 3 else value), "", None, 0
                )

    def run(self, *arguments, status=0):
        return heliolog(*arguments, self.option, status=status).stderr

    def backup(self, name="copy.db"):
        self.run("backup", self.root / name)

    def restore(self, name="copy.db", status=0):
        return self.run("restore", self.root / name, status=status)

    def lose(self, what):
        if what == "card":
            shutil.rmtree(self.folder)
        elif what in ("station.db", "sent.db"):
            (self.folder / what).unlink(missing_ok=True)
        elif what:
            (self.folder / what.removeprefix("damaged ")).write_bytes(b"damaged" * 999)

    def send(self, status=0):
        """Returns the new files of days. Each file must be a repeat, or follow all earlier ones."""
        self.run("send", status=status)
        before = len(self.files["day"])
        for period, files in self.files.items():
            for name, body in files_in(self.root / period).items():
                if files.get(name) != body:
                    assert all(name.split("_")[1] > old.split("_")[1] for old in files)
                    files[name] = body
                (self.root / period / name).unlink()
        return list(self.files["day"])[before:]

    def check(self, *, exact=True):
        for period, files in self.files.items():
            held = {}
            for row in csv_rows(*files.values()):
                old = held.get(row["date"], row)
                assert old == row or int(old["revision"]) < int(row["revision"])
                held[row["date"]] = row
            for row in rows("export", f"--period={period}", self.option):
                assert row.items() <= held.pop(row["date"]).items()
            assert not exact or all(row["origin"] == "missing" and not row["tmax_c"] for row in held.values())


@pytest.fixture
def desk(tmp_path):
    """Its backup has six days. Since then it has revised two of them, and sent three more."""
    desk = Desk(tmp_path)
    desk.record(6)
    desk.send()
    desk.backup()
    desk.record(9, 11.0)
    desk.send()
    return desk


@pytest.mark.parametrize("loss", [None, "station.db", "damaged station.db"])
def test_only_what_went_after_the_backup_is_sent_again_or_withdrawn(desk, loss):
    desk.lose(loss)
    assert "lacks 3 days" in desk.restore()
    assert desk.send() == [
        "Jumla_000005_2024-05-27_2024-06-03_revised.csv",
        "Jumla_000006_2024-06-04_revised.csv",
    ]
    desk.check()


@pytest.mark.parametrize("loss", ["sent.db", "damaged sent.db"])
def test_the_replaced_database_stands_in_for_a_lost_ledger(desk, loss):
    desk.lose(loss)
    assert "jump" not in desk.restore()
    assert desk.send()[0].startswith("Jumla_000005_")
    desk.check()


def test_each_new_card_jumps_ahead_of_the_last(desk):
    for count, value in ((12, 12.0), (6, 13.0), (12, 14.0)):
        desk.lose("card")
        assert "jump" in desk.restore()
        for step in (0, 0.5):
            desk.record(count, value + step)
            desk.send()
        desk.check(exact=count == 12)


@pytest.mark.parametrize("command", ["init", "cp"])
def test_a_database_that_was_put_on_the_new_card_is_not_taken_for_the_lost_one(desk, command):
    desk.lose("card")
    station_with(desk.folder, [])
    if command == "cp":
        shutil.copy(desk.root / "copy.db", desk.folder / "station.db")
    assert "jump" in desk.restore()


def test_a_clock_that_is_behind_the_backup_still_jumps_and_warns(desk, caplog):
    desk.lose("card")
    restore(desk.folder, desk.root / "copy.db", 0)
    assert "clock is behind" in caplog.text
    assert int(desk.send()[0].split("_")[1]) > time.time() * 1000


def test_netcdf_holds_the_revisions_of_a_new_card(desk):
    desk.lose("card")
    desk.restore()
    desk.run("export", "--format=netcdf", f"--output={desk.root / 'out.nc'}")
    with netcdf_file(io.BytesIO((desk.root / "out.nc").read_bytes())) as file:
        assert list(file.variables["revision"][:]) == [
            int(row["revision"]) for row in rows("export", desk.option)
        ]


def test_a_reference_that_came_after_the_backup_sends_no_day_again(desk):
    desk.backup("later.db")
    with open_database(desk.folder / "station.db") as db, transaction(db):
        show_references(db, [Observation(START, reference_mj=12.0)])
    desk.restore("later.db")
    assert desk.send() == []


def test_a_revision_that_a_backup_gave_to_another_row_is_raised(desk):
    desk.record(9, 12.0)
    desk.backup("later.db")
    desk.lose("station.db")
    desk.restore()
    desk.send()
    desk.restore("later.db")
    desk.send()
    desk.check()


def test_a_backup_of_format_1_goes_on_from_what_was_sent_since(tmp_path):
    desk = Desk(tmp_path)
    with closing(sqlite3.connect(tmp_path / "copy.db")) as db:
        db.executescript((Path(__file__).parents[1] / "storage/version_1.sql").read_text())
        db.executescript("DELETE FROM monthly_values")  # they are exported, but never delivered
    shutil.copy(tmp_path / "copy.db", desk.folder / "station.db")
    desk.send()
    desk.record(3)
    desk.send()
    assert "jump" not in desk.restore()
    desk.send()
    desk.check()
    desk.lose("card")
    assert "holds no settings" in desk.restore()


@pytest.mark.filterwarnings("ignore::pytest.PytestUnhandledThreadExceptionWarning")
@pytest.mark.parametrize("seed", range(4))
def test_after_any_history_the_agency_has_the_record(tmp_path, monkeypatch, seed):
    desk, draw, copies, exact = Desk(tmp_path), random.Random(seed), ["0.db"], True

    def kill(*_):
        raise Killed

    desk.backup("0.db")
    for step in range(1, 40):
        action = draw.choice(
            ["record"] * 3 + ["send", "send", "backup", "restore", "kill send", "kill restore"]
        )
        if action == "record":
            desk.record(draw.randrange(12), float(step))
        elif action == "send":
            desk.send()
            desk.check(exact=exact)
        elif action == "backup":
            copies.append(f"{step}.db")
            desk.backup(copies[-1])
        elif action == "restore":
            desk.lose(
                draw.choice([None, "station.db", "damaged station.db", "sent.db", *["card"] * (seed % 2)])
            )
            exact &= "jump" not in desk.restore(draw.choice(copies)) or seed % 2 == 0
        elif action == "kill send":
            with monkeypatch.context() as patch, suppress(AssertionError):
                patch.setattr(outbox, draw.choice(["save_parcel", "record_delivery"]), kill)
                desk.run("send")
        else:
            with monkeypatch.context() as patch, suppress(Killed):
                patch.setattr(*draw.choice([(ledger, "catch_up"), (backups, "move_into_place")]), kill)
                desk.restore(draw.choice(copies))
    desk.send()
    desk.check(exact=exact)


@pytest.mark.parametrize("opened", [open_database, lambda path: closing(sqlite3.connect(path))])
def test_restore_refuses_while_the_database_is_open(desk, opened):
    before = rows("export", desk.option)
    with opened(desk.folder / "station.db") as db:
        db.execute("SELECT * FROM days").fetchall()
        assert "Nothing was changed" in desk.restore(status=1)
    assert rows("export", desk.option) == before
    assert not list(desk.folder.glob("station-*"))


def test_no_command_opens_the_database_during_a_restore(desk):
    with sole_use(desk.folder / "station.db"):
        assert "`heliolog restore` or `recover` is replacing" in desk.run("update", status=1)


@pytest.mark.parametrize("present", [None, b"\xff", b"[station"])
def test_the_backups_settings_replace_missing_or_unreadable_ones(desk, present):
    path = desk.folder / "station.toml"
    saved = path.read_bytes()
    path.write_bytes(present) if present else path.unlink()
    desk.restore()
    assert path.read_bytes() == saved
    assert [one.read_bytes() for one in desk.folder.glob("station-*.toml")] == [present] * bool(present)


def test_valid_settings_stay_and_the_backups_are_written_beside_them_if_they_differ(desk):
    saved = (desk.folder / "station.toml").read_bytes()
    assert "differ" not in desk.restore()
    configure(desk.folder)
    assert "settings differ" in desk.restore()
    assert b"destination" not in (desk.folder / "station.toml").read_bytes()
    assert [one.read_bytes() for one in desk.folder.glob("station-*.toml")] == [saved]
