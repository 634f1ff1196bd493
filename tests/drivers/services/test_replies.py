import json
import math
import random
from contextlib import suppress
from dataclasses import replace
from datetime import date
from urllib.parse import parse_qsl, urlsplit

import pytest

from heliolog.config.errors import HeliologError
from heliolog.drivers.services import nasa_power, open_meteo
from heliolog.drivers.services.replies import Question
from support.satellites import meteo_reply, power_reply
from support.shared import SHARED, needs_shared
from support.weather import dates

DAYS = dates(date(2024, 2, 27), 5)
ASKED = Question(10.0, 5.0, 0, DAYS[0], DAYS[-1])
each_service = pytest.mark.parametrize(
    ("module", "reply"), [(nasa_power, power_reply), (open_meteo, meteo_reply)]
)


def parsed(module, document, question=ASKED):
    return module.parse(json.dumps(document).encode(), question).radiation_mj


def recorded(name):
    return (SHARED / "references/replies" / name).read_bytes()


@needs_shared
def test_the_recorded_replies_are_read():
    question = Question(-12.6, -56.1, -4 * 3600, date(2025, 1, 1), date(2025, 1, 5))
    power = nasa_power.parse(recorded("power_daily_ag.json"), question)
    assert (len(power.radiation_mj), power.radiation_mj[question.first], power.has_unit) == (5, 19.97, False)
    question = Question(44.84, -0.58, 3600, date(1940, 1, 1), date(1940, 1, 5))
    meteo = open_meteo.parse(recorded("openmeteo_daily_null.json"), question)
    assert (len(meteo.radiation_mj), meteo.radiation_mj[date(1940, 1, 2)], meteo.has_unit) == (4, 6.61, True)


@needs_shared
@pytest.mark.parametrize(
    ("module", "name", "words"),
    [
        (nasa_power, "power_error_422.json", "20 parameters"),
        (open_meteo, "openmeteo_error_400.json", "end_date"),
    ],
)
def test_a_recorded_error_is_told_in_the_services_words(module, name, words):
    with pytest.raises(HeliologError, match=words):
        module.parse(recorded(name), ASKED)


@each_service
@pytest.mark.parametrize(
    ("unit", "number"), [("MJ/m²", 18), ("kW-hr/m^2/day", 5), ("Wh/m^2", 5000), ("W m-2", 18e6 / 86_400)]
)
def test_a_known_unit_is_converted(module, reply, unit, number):
    assert parsed(module, reply({DAYS[0]: number}, 10, 5, unit)) == {DAYS[0]: 18}


@each_service
@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (({DAYS[0]: 400}, 10, 5, "lux"), "unknown unit 'lux'"),
        (({DAYS[0]: 18}, 5, 10), "another place"),
        (({DAYS[0]: "18"}, 10, 5), "not the expected table"),
    ],
)
def test_a_reply_to_another_question_is_refused(module, reply, arguments, words):
    with pytest.raises(HeliologError, match=words):
        parsed(module, reply(*arguments))


def test_days_in_another_time_are_refused():
    with pytest.raises(HeliologError, match=r"UTC\+00:00"):
        parsed(open_meteo, meteo_reply({}, 10, 5), replace(ASKED, offset_s=20_700))
    with pytest.raises(HeliologError, match="local solar time"):
        parsed(nasa_power, power_reply({}, 10, 5) | {"header": {"time_standard": "UTC"}})


@pytest.mark.parametrize(("offset_h", "zone"), [(5.75, "Etc/GMT-6"), (-3, "Etc/GMT+3"), (0, "GMT")])
def test_open_meteo_is_asked_for_the_stations_day(offset_h, zone):
    target = open_meteo.target(replace(ASKED, offset_s=3600 * offset_h))
    assert dict(parse_qsl(urlsplit(target).query))["timezone"] == zone


def test_in_samoa_the_solar_date_is_the_day_before():
    apia = replace(ASKED, latitude=-13.8, longitude=-171.8, offset_s=13 * 3600)
    assert "start=20240226" in nasa_power.target(apia)
    assert parsed(nasa_power, power_reply({DAYS[0]: 18}, -13.8, -171.8), apia) == {DAYS[1]: 18}


@each_service
def test_any_reply_gives_its_own_values_or_a_clear_error(module, reply):
    rng = random.Random(16)
    for _ in range(300):
        cells = {day: rng.choice([rng.randrange(3000) / 100] * 4 + [None, -999, math.nan]) for day in DAYS}
        body = json.dumps(reply(cells, 10, 5)).encode()
        good = {day: mj for day, mj in cells.items() if mj is not None and mj >= 0}
        assert module.parse(body, ASKED).radiation_mj == good
        with pytest.raises(HeliologError, match="cut short"):
            module.parse(body[: rng.randrange(len(body))], ASKED)
        at, junk = (
            rng.randrange(len(body)),
            rng.choice([b"", b"null", b"[]", b'"', b"1e999", b"\xff", b"9" * 400]),
        )
        with suppress(HeliologError):
            values = module.parse(body[:at] + junk + body[at + rng.randrange(9) :], ASKED).radiation_mj
            assert all(day in DAYS and 0 <= mj < math.inf for day, mj in values.items())
