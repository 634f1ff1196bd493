import runpy
from datetime import date, timedelta
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from heliolog.config.quality import Quality
from heliolog.config.settings import Settings
from heliolog.config.site import Site
from heliolog.estimation.days import Days
from heliolog.estimation.physics.sun import extraterrestrial_mj
from heliolog.estimation.quality.review import review
from heliolog.estimation.quality.vetting import on_station_scale, vetted
from heliolog.estimation.quality.watch import watched_levels
from heliolog.estimation.types import Observation
from support.shared import SHARED, needs_shared

SITE = Site(name="Plain", latitude=20, longitude=0, elevation=0, utc_offset="+00:00")
FIRST, ROWS, START = date(2020, 3, 1), np.arange(720), 600
RANDOM = np.random.default_rng(1)
CLEARNESS = 0.75 - 0.55 * RANDOM.beta(0.7, 1.8, len(ROWS))
TRUE_MJ = CLEARNESS * extraterrestrial_mj(SITE.latitude, (ROWS + 60) % 365 + 1)
SATELLITE_MJ, NEIGHBOUR_MJ = TRUE_MJ * RANDOM.normal([[1.05], [0.9]], 0.04, (2, len(ROWS)))
USELESS_MJ = RANDOM.permutation(TRUE_MJ)


def step(gain, start=START, stop=np.inf):
    return np.where((start <= ROWS) & (stop > ROWS), gain, 1)


def record(gain=1, **references):
    days = []
    for row, total_mj in enumerate((TRUE_MJ * gain).tolist()):
        said = tuple((name, mj[row]) for name, mj in references.items() if not np.isnan(mj[row]))
        day = Observation(FIRST + timedelta(row), total_mj, total_mj, total_mj, 1, 1, references=said)
        days.append(day._replace(source="daily", by_the_day=True, reference_mj=said[0][1] if said else None))
    return days


def findings(gain=1, tolerance=0.1, **references):
    settings = Settings(station=SITE, quality=Quality(level_tolerance=tolerance))
    return review(record(gain, **references), settings)


def row_of(day):
    return (day - FIRST).days


@pytest.mark.parametrize("gain", [0.91, 1.09, 0.7])
def test_a_step_is_one_finding_with_its_date_and_gain(gain):
    (found,) = findings(step(gain), satellite=SATELLITE_MJ, neighbour=NEIGHBOUR_MJ)
    assert (found.kind, found.flag, found.open) == ("level", "suspect_level", True)
    assert row_of(found.first) == pytest.approx(START, abs=5)
    assert float(found.correction.split("gain = ")[1]) == pytest.approx(1 / gain, rel=0.03)


@pytest.mark.parametrize("tolerance", [0.1, 0.15])
def test_a_small_step_needs_a_reference_and_the_usual_tolerance(tolerance):
    references = {"satellite": SATELLITE_MJ} if tolerance > 0.1 else {}
    assert findings(step(0.92), tolerance, **references) == []


def test_a_fault_that_has_ended_is_closed():
    (found,) = findings(step(0.9, 420, 570), satellite=SATELLITE_MJ)
    assert not found.open
    assert (row_of(found.first), row_of(found.last)) == pytest.approx((420, 569), abs=5)


def test_a_drift_is_told_from_a_step():
    (found,) = findings(np.interp(ROWS, [360, 719], [1, 0.88]), satellite=SATELLITE_MJ)
    assert (found.kind, found.open) == ("drift", True)
    assert "The reference 'satellite' shows this." in found.message


@pytest.mark.parametrize(("gain", "word"), [(0.9, "lower"), (1.1, "higher")])
def test_a_step_of_the_reference_flags_no_day(gain, word):
    (found,) = findings(satellite=SATELLITE_MJ * step(gain))
    assert (found.kind, found.flag, found.correction, found.open) == ("reference", None, "", False)
    assert f"% {word} since" in found.message


@pytest.mark.parametrize(
    "references",
    [
        {"first": SATELLITE_MJ * step(np.nan), "second": NEIGHBOUR_MJ},
        {"useless": USELESS_MJ},
        {"kwh": SATELLITE_MJ / 3.6},
        {"late": np.roll(SATELLITE_MJ, 1)},
    ],
    ids=" ".join,
)
def test_a_poor_reference_raises_no_alarm(references):
    assert findings(**references) == []


def test_the_witness_is_in_step_and_on_scale_and_has_no_useless_part():
    references = {"late": np.roll(SATELLITE_MJ, 1) / 3.6, "useless": USELESS_MJ}
    days = on_station_scale(vetted(Days.from_observations(record(**references), SITE)))
    assert list(days.references) == ["late"]
    assert days.weather["reference_mj"][:-1] == pytest.approx(TRUE_MJ[:-1], rel=0.2)


def test_a_dark_month_that_the_reference_saw_too_is_weather():
    dark = step(0.7, 400, 440)
    assert [one.kind for one in findings(dark)] == ["level"]
    assert findings(dark, satellite=SATELLITE_MJ * dark) == []


def test_a_finding_stays_the_same_while_the_reference_is_late():
    late_mj = SATELLITE_MJ * step(np.nan, 712)
    days = record(step(0.92), satellite=late_mj)
    found = [watched_levels(Days.from_observations(days[:n], SITE), 0.1)[0].departures for n in (713, 720)]
    assert [one.last for (one,) in found] == [712, 719]
    assert len({(one.began, round(one.ratio, 6)) for (one,) in found}) == 1


@cache
def benchmark():
    return runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "references.py"))


@needs_shared
@pytest.mark.parametrize("name", ["nl_maastricht_power", "br_petrolina_cams"])
def test_a_real_pair_shows_a_step_of_the_station_only(name):
    (pair,) = (one for one in benchmark()["load_pairs"](SHARED / "references") if one.name == name)
    trial = benchmark()["Trial"](pair, first=100, start=830, sign=-1)
    assert trial.is_found(trial.findings(10, 120))
    assert not any(one.flag for one in trial.findings(10, 120, "reference_mj"))
