from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from heliolog.estimation.calibration.validation import CannotFit, Split
from heliolog.estimation.days import Days
from heliolog.estimation.learned import training
from heliolog.estimation.learned.inputs import HOUR_COLUMNS, Evidence
from heliolog.estimation.learned.learners import LEARNED_DAYS, LEARNED_HOURS, LEARNERS, Learned, Prediction
from heliolog.estimation.types import Observation
from support.weather import PLACE

FIRST = date(2021, 1, 1)
DAILY = {"sunshine_h": 5, "reference_mj": 10, "tmax_c": 25, "tmin_c": 12, "rh_pct": 60, "rain_mm": 0}
RANGE, AIR = ("tmax_c", "tmin_c"), ("temp_air", "relative_humidity")


def record(measured, missing=()):
    """Return the evidence and its needy days. Each argument lists runs as (days, names of inputs)."""
    runs = [
        (mj, names) for mj, part in ((10.0, measured), (None, missing)) for n, names in part for _ in range(n)
    ]
    observations = [
        Observation(
            FIRST + timedelta(row),
            radiation_mj=mj,
            measured_share=float(mj is not None),
            **{name: DAILY[name] for name in names if name in DAILY},
        )
        for row, (mj, names) in enumerate(runs)
    ]

    def load_hours(first, last):
        rows = runs[(first - FIRST).days : (last - FIRST).days + 1]
        return {
            column: np.array([np.full(24, 1.0 if column in names else np.nan) for _, names in rows])
            for column in HOUR_COLUMNS
        }

    evidence = Evidence(PLACE, observations, Days.from_observations(observations, PLACE), load_hours)
    return evidence, np.array([mj is None for mj, _ in runs])


@pytest.fixture(autouse=True)
def trainings(monkeypatch):
    """Replace the slow training with a stub. Return the list of its (inputs, number of training days)."""
    calls = []

    def train(evidence, inputs, chosen, folds):
        calls.append((inputs, chosen.sum()))
        return Learned({}, np.where(chosen, 0.5, np.nan))

    def predict(evidence, inputs, state, wanted, believed):
        return Prediction(*np.tile(np.where(wanted, 0.5, np.nan), (4, 1)))

    for learner in (LEARNED_HOURS, LEARNED_DAYS):
        monkeypatch.setitem(LEARNERS, learner.name, replace(learner, train=train, predict=predict))
    return calls


def planned(measured, missing):
    return [trial.model.inputs for trial in training.trials_for(*record(measured, missing))]


def test_patterns_are_named_as_released_databases_hold_them():
    found = training.patterns_of(*record([(10, RANGE + AIR)], [(1, RANGE + AIR), (1, ("rain_mm",)), (1, ())]))
    assert found == {
        "learned-hours: temp_air relative_humidity",
        "learned-days: tmax_c tmin_c",
        "learned-days: rain_mm",
    }


def test_only_the_inputs_of_the_days_to_fill_are_trained_for():
    assert planned([(60, DAILY)], [(5, RANGE)]) == [RANGE]
    assert planned([(60, DAILY)], []) == []


@pytest.mark.parametrize(("days", "expected"), [(6, []), (7, [RANGE])])
def test_training_starts_at_seven_measured_days(days, expected):
    assert planned([(days, RANGE)], [(5, RANGE)]) == expected


@pytest.mark.parametrize(("days", "expected"), [(2, [RANGE]), (20, [RANGE, (*RANGE, "rh_pct")])])
def test_a_pattern_that_another_can_serve_is_trained_only_if_it_is_common(days, expected):
    assert planned([(60, DAILY)], [(days, (*RANGE, "rh_pct")), (50, RANGE)]) == expected


def test_a_rare_pattern_with_sunshine_gets_its_own_training():
    sunny = ("sunshine_h", *RANGE)
    assert planned([(60, DAILY)], [(50, RANGE), (1, sunny)]) == [RANGE, sunny]


def test_the_fourth_and_last_pattern_is_what_the_remaining_ones_share():
    common = [(30, ("sunshine_h",)), (25, ("reference_mj",)), (20, RANGE)]
    rest = [(15, ("tmax_c", "rain_mm")), (14, ("rh_pct", "rain_mm"))]
    assert planned([(60, DAILY)], common + rest) == [("sunshine_h",), ("reference_mj",), RANGE, ("rain_mm",)]


@pytest.mark.parametrize(
    ("name", "days", "kept"),
    [("rh_pct", 99, False), ("rh_pct", 100, True), ("sunshine_h", 29, False), ("sunshine_h", 30, True)],
)
def test_an_input_needs_half_the_training_days_or_thirty_if_it_is_strong(name, days, kept):
    (inputs,) = planned([(200 - days, RANGE), (days, (*RANGE, name))], [(5, (*RANGE, name))])
    assert set(inputs) == ({*RANGE, name} if kept else set(RANGE))


def test_one_training_of_hours_serves_a_sensor_seen_thirty_days_with_and_thirty_without(trainings):
    assert planned([(30, AIR), (30, AIR[:1])], [(5, AIR), (5, AIR[:1])]) == [AIR[:1]]
    assert trainings == [(AIR, 60)]
    assert planned([(31, AIR), (29, AIR[:1])], [(6, AIR), (5, AIR[:1])]) == [AIR, AIR[:1]]


@pytest.mark.parametrize(
    ("days", "daily", "expected"),
    [
        (364, RANGE, [AIR, RANGE]),
        (365, RANGE, [AIR]),
        (365, ("sunshine_h",), [(*AIR, "relative_sunshine"), ("sunshine_h",)]),
    ],
)
def test_a_year_of_hours_replaces_the_learner_of_days_unless_there_is_sunshine(days, daily, expected):
    assert planned([(days, AIR + daily)], [(5, AIR + daily)]) == expected


def test_a_split_trains_on_one_part_and_scores_the_other(trainings):
    evidence, _ = record([(40, (*RANGE, "rh_pct")), (20, RANGE)])
    early = np.arange(60) < 40
    trial = training.best_trial(LEARNERS["learned-days"], evidence, Split(early, ~early))
    assert trainings == [(RANGE, 40)]  # the test days have no humidity
    assert np.array_equal(np.isnan(trial.held_out), early)


def test_a_record_without_inputs_is_told_what_it_needs():
    with pytest.raises(CannotFit, match="7 days with measured radiation and temp_air or relative_humidity"):
        training.best_trial(LEARNED_HOURS, record([(30, RANGE)])[0], None)


def test_a_failed_training_does_not_stop_the_other_learner(monkeypatch):
    def fail(*_):
        raise np.linalg.LinAlgError("singular matrix")

    monkeypatch.setitem(LEARNERS, "learned-hours", replace(LEARNED_HOURS, train=fail))
    assert planned([(30, AIR + RANGE)], [(5, AIR + RANGE)]) == [RANGE]
