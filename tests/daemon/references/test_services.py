"""`heliolog fetch`, against imitations of the services."""

import gzip
import json
import sqlite3
import time
from collections import defaultdict
from contextlib import closing
from datetime import date
from email.utils import formatdate
from functools import partial
from threading import Event

import pytest

from heliolog.config.errors import HeliologError
from heliolog.daemon.references import download, services
from heliolog.drivers.services.replies import Totals
from support.satellites import power_reply, send
from support.station import SITE, nth, stored_reference

RECENT = f"first_date = {nth(300)}\n"


@pytest.fixture(autouse=True)
def waits(monkeypatch):
    monkeypatch.setattr(services, "_asked", defaultdict(list))
    monkeypatch.setattr(time, "sleep", (waits_s := []).append)
    return waits_s


@pytest.fixture
def fetched(desk, sky):
    desk.configure(RECENT + sky.table())
    desk.run("fetch")
    sky.periods()
    return desk


def fault(body=b"", status=200, **headers):
    return lambda client, _: send(client, body, status, {k.replace("_", "-"): v for k, v in headers.items()})


@pytest.mark.parametrize(
    ("service", "query"),
    [("nasa-power", {"community": "AG", "time-standard": "LST"}), ("open-meteo", {"models": "era5"})],
)
def test_a_place_gets_ten_years_and_then_only_the_missing_days(desk, sky, service, query):
    desk.configure(sky.table(service))
    desk.run("fetch")
    assert stored_reference(desk) == {day: mj for day, mj in sky.values.items() if day.year >= 2014}
    assert [query.items() <= one.items() for one in sky.requests] == [True] * 3
    sky.periods()
    sky.values[nth(395)] = 15.5
    assert "1 new or changed" in desk.run("fetch").stderr
    assert sky.periods() == [(nth(395), nth(399))]


def test_a_young_station_gets_three_years_and_an_import_of_older_ones_extends_them(desk, sky):
    desk.configure(sky.table())
    desk.add_readings(390, 392)
    reset = (date(2000, 1, 1) - nth(0)).days
    desk.add_readings(reset, reset + 2)
    desk.run("fetch")
    assert sky.periods() == [(nth(399 - 1096), nth(399))]
    desk.add_days(-900, -860)
    desk.run("fetch")
    assert sky.periods() == [(nth(395), nth(399)), (nth(-900), nth(398 - 1096))]


def test_revisions_and_old_holes_are_asked_for_monthly(desk, sky):
    del sky.values[nth(-20)]
    desk.configure(f"first_date = {nth(-50)}\nlast_date = {nth(390)}\n{sky.table()}")
    desk.run("fetch")
    desk.set_today(429)
    desk.run("fetch")
    assert sky.periods() == [(nth(-50), nth(390))]
    desk.set_today(430)
    sky.values |= {nth(380): 9.5, nth(381): None, nth(382): 0, nth(383): 80}
    expected = stored_reference(desk) | {nth(380): 9.5}
    desk.run("fetch")
    desk.run("fetch")
    assert sky.periods() == [(nth(430 - 183), nth(390)), (nth(-20), nth(-20))]
    assert stored_reference(desk) == expected


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        (fault(b"<html>Log in</html>"), "a web page"),
        (fault(status=503), "503 Service Unavailable"),
        (fault(b'{"messages": ["Too long."]}', 422), "It says: Too long."),
        (fault(status=302, Location="file:///nowhere"), "Redirects are not followed"),
        (fault(gzip.compress(b" " * 3_000_000), Content_Encoding="gzip"), "larger than 2 MB"),
        (lambda client, body: send(client, body[:-9]), "cut short"),
        (lambda client, body: send(client, body, 200, {"Content-Length": 9999}), "cut short"),
        (lambda client, body: send(client, body.replace(b"MJ/m^2", b"kW-hr/m^2")), "unit must be wrong"),
        (lambda client, body: None, "closed connection"),
    ],
)
def test_a_failure_is_named_erases_nothing_and_does_not_stop_the_next_reference(fetched, sky, wrong, words):
    before, sky.faults = stored_reference(fetched), [wrong]
    fetched.configure(RECENT + sky.table() + sky.table("open-meteo", "era5"))
    assert words in fetched.run("fetch", "--again", status=1).stderr
    assert stored_reference(fetched) == stored_reference(fetched, "era5") == before


def replying(values, unit="MJ/m^2/day"):
    def answer(client, body):
        longitude, latitude, _ = json.loads(body)["geometry"]["coordinates"]
        send(client, json.dumps(power_reply(values, latitude, longitude, unit)).encode())

    return answer


def test_a_mirror_may_send_the_same_days_whatever_is_asked(desk, sky):
    desk.configure(sky.table())
    sky.faults = [replying({date(1999, 1, 1): 15})] * 3
    assert "other dates" in desk.run("fetch", status=1).stderr
    sky.faults = [replying({nth(-2000): 15})] * 9
    desk.run("fetch")
    desk.run("fetch")
    assert stored_reference(desk) == {nth(-2000): 15}


@pytest.mark.parametrize(("bright", "status"), [(17, 0), (4.7, 1)])
def test_dark_days_without_a_unit_are_judged_with_their_year(fetched, sky, bright, status):
    before = stored_reference(fetched)
    sky.faults = [replying({nth(350): bright, nth(395): 3}, None)] * 2
    fetched.run("fetch", status=status)
    assert sky.periods() == [(nth(395), nth(399)), (nth(34), nth(399))]
    assert stored_reference(fetched) == before | ({} if status else {nth(395): 3})


def test_a_service_that_stood_still_is_caught_up_with_at_once(desk, sky):
    desk.configure(RECENT + sky.table())
    whole, sky.values = sky.values, {day: mj for day, mj in sky.values.items() if day < nth(320)}
    desk.run("fetch")
    sky.values = whole
    desk.set_today(401)
    desk.run("fetch", "--due")
    assert list(stored_reference(desk).values()) == [whole[nth(n)] for n in range(300, 395)]


def test_a_typed_fetch_asks_again_for_the_holes_that_the_record_needs(desk, sky):
    desk.configure(RECENT + sky.table())
    desk.add_days(300, 305)
    desk.add_days(306, 310)
    late = {day: sky.values.pop(day) for day in (nth(302), nth(305))}
    desk.run("fetch")
    desk.run("update")
    sky.values |= late
    desk.set_today(401)
    desk.run("fetch", "--due")
    assert nth(305) not in stored_reference(desk)
    desk.run("fetch")
    assert stored_reference(desk).keys() & late.keys() == {nth(305)}


def test_each_piece_is_kept_and_the_database_is_free_during_a_request(desk, sky):
    def writing(client, body):
        with closing(sqlite3.connect(desk.folder / "station.db", timeout=0)) as db:
            db.execute("BEGIN IMMEDIATE")
        send(client, gzip.compress(body), 200, {"Content-Encoding": "gzip"})

    desk.configure(sky.table())
    sky.faults = [None, writing, fault(status=500)]
    desk.run("fetch", status=1)
    failed = sky.periods()[-1]
    desk.run("fetch")
    assert sky.periods() == [(nth(395), nth(399)), failed]


@pytest.mark.parametrize("pause_s", [0.005, 5])
def test_a_trickling_or_silent_server_is_given_up(fetched, sky, monkeypatch, pause_s):
    def trickle(client, _):
        send(client, b"", 200, {"Content-Length": 10**6})
        while not ended.wait(pause_s):
            client.wfile.write(b" ")

    ended, sky.faults = Event(), [trickle]
    monkeypatch.setattr(download, "TIMEOUT_S", 0.04)
    try:
        assert "timed out" in fetched.run("fetch", status=1).stderr
    finally:
        ended.set()


def test_a_short_wait_is_slept_through_but_not_for_ever(fetched, sky, waits):
    sky.faults = [fault(status=429, Retry_After=7)]
    fetched.run("fetch")
    sky.faults = [fault(status=429, Retry_After=1)] * 9
    fetched.run("fetch", status=1)
    assert waits == [7, 1, 1]


@pytest.mark.parametrize("form", [lambda _: 7200, lambda now: formatdate(now + 7200, usegmt=True)])
def test_a_long_wait_is_respected_by_later_runs(fetched, sky, waits, form):
    sky.faults = [fault(status=429, Retry_After=form(time.time()))]
    for _ in range(2):
        assert "before 2024-04-04T12:00:00Z" in fetched.run("fetch", status=1).stderr
    assert (len(sky.periods()), waits) == (1, [])
    fetched.set_today(401)
    fetched.run("fetch")


def test_many_stations_keep_within_the_weighted_limit(waits):
    for _ in range(24):
        services._keep_pace("open-meteo", 1827)
    assert waits == pytest.approx([60, 60], abs=5)


def test_values_without_a_unit_are_taken_only_if_they_cannot_be_in_another():
    possible = partial(services.possible_values, latitude=-12.6)
    assert possible(Totals({date(2025, 1, 1): 19.97}, has_unit=False))
    for number in (5.55, 231):  # the same day in kWh/m2 and in W/m2
        with pytest.raises(HeliologError, match="unit"):
            possible(Totals({date(2025, 1, 1): number}, has_unit=False))


def test_values_belong_to_the_service_and_the_place_but_not_to_the_mirror(fetched, sky):
    fetched.configure(RECENT + sky.table().replace(sky.url, f"{sky.url}/mirror"))
    assert stored_reference(fetched)
    moved = SITE.replace("latitude = ", "latitude = 20.123456 # ")
    (fetched.folder / "station.toml").write_text(f"{moved}first_date = {nth(390)}\n{sky.table()}")
    assert not stored_reference(fetched)
    fetched.run("fetch")
    assert (len(stored_reference(fetched)), sky.requests[0]["latitude"]) == (5, "20.12")


def test_a_secret_in_the_url_reaches_no_message_and_no_table(desk, sky):
    desk.configure(RECENT + sky.table().replace(sky.url, f"{sky.url}/hush-path?apikey=hush-key"))
    sky.faults = [lambda client, _: send(client, json.dumps({"reason": client.path}).encode(), 400)]
    assert "hush" not in desk.run("fetch", status=1).stderr
    assert sky.requests[0]["apikey"] == "hush-key"
    assert b"hush" not in b"".join(path.read_bytes() for path in desk.folder.glob("station.db*"))


def test_the_service_does_not_ask_again_at_each_restart(fetched, sky):
    fetched.run("fetch", "--due")
    fetched.set_today(401)
    sky.faults = [fault(status=500)]
    fetched.run("fetch", "--due")
    fetched.run("fetch", "--due")
    assert len(sky.periods()) == 1


def test_status_tells_of_a_failure_or_a_standstill_that_lasts(fetched, sky):
    sky.faults = [fault(status=500)]
    fetched.run("fetch", status=1)
    assert "this reference" not in fetched.problems()
    fetched.set_today(404)
    assert "failed since 2024-04-04T10:00:00Z: the server answered 500" in fetched.problems()
    fetched.run("fetch")
    assert "this reference" not in fetched.problems()
    fetched.set_today(410)
    assert "It was last fetched at" in fetched.problems()
    fetched.run("fetch")
    assert "no day after 2024-03-29, although the service answers" in fetched.problems()


@pytest.mark.parametrize("table", ["logged_hours", "reference_values"])
def test_a_recovery_keeps_the_values_or_has_them_fetched_again(fetched, sky, table):
    before, path = stored_reference(fetched), fetched.folder / "station.db"
    with closing(sqlite3.connect(path)) as db:
        (page,) = db.execute("SELECT rootpage FROM sqlite_schema WHERE name = ?", [table]).fetchone()
    with path.open("r+b") as file:
        file.seek(4096 * (page - 1))
        file.write(bytes(4096))
    fetched.run("recover")
    fetched.run("fetch")
    assert sky.periods() == [(nth(300 if table == "reference_values" else 395), nth(399))]
    assert stored_reference(fetched) == before


def test_a_backup_holds_the_values(fetched, tmp_path):
    before = stored_reference(fetched)
    fetched.run("backup", tmp_path / "copy.db")
    (fetched.folder / "station.db").unlink()
    fetched.run("restore", tmp_path / "copy.db")
    assert stored_reference(fetched) == before
