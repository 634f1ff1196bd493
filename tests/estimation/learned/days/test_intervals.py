import numpy as np
import pytest
from scipy.stats import norm

from heliolog.estimation.learned.days import intervals


def interval(spread, rows):
    return spread(rows, rows.baseline)[:2]


def test_normal_errors_get_the_normal_interval(make_rows, random):
    rows = make_rows(4000)
    spread = intervals.measure(rows, rows.baseline, random.normal(rows.baseline, 0.05))
    low, high = interval(spread, rows)
    assert np.mean(high - rows.baseline) == pytest.approx(norm.ppf(0.95, scale=0.05), rel=0.05)
    assert np.mean(low - rows.baseline) == pytest.approx(norm.ppf(0.05, scale=0.05), rel=0.05)


def test_calm_and_uncertain_weather_are_each_covered_nine_times_in_ten(make_rows, random):
    rows = make_rows(4000)
    uncertain = rows.features[:, 0] > 0
    rows.features[:, 0] = np.where(uncertain, 1, -1)
    seen, new = random.normal(rows.baseline, np.where(uncertain, 0.08, 0.03), (2, 4000))
    low, high = interval(intervals.measure(rows, rows.baseline, seen), rows)
    covered = (low <= new) & (new <= high)
    assert [covered[uncertain].mean(), covered[~uncertain].mean()] == pytest.approx([0.9, 0.9], abs=0.03)


def test_skewed_errors_leave_one_in_twenty_on_each_side(make_rows, random):
    rows = make_rows(4000)
    seen, new = rows.baseline + 0.08 - random.gamma(4, 0.02, (2, 4000))
    low, high = interval(intervals.measure(rows, rows.baseline, seen), rows)
    assert [np.mean(new < low), np.mean(new > high)] == pytest.approx([0.05, 0.05], abs=0.02)


def test_a_lucky_week_does_not_give_a_narrow_interval(make_rows):
    rows = make_rows(7)
    rows.error[:] = 0.12
    low, high = interval(intervals.measure(rows, rows.baseline, rows.baseline + 0.001), rows)
    assert (high - low > 0.25).all()


def test_intervals_widen_a_year_later_and_more_in_a_new_season(make_rows, random):
    rows = make_rows(90)
    rows.error[:] = 0.12
    spread = intervals.measure(rows, rows.baseline, random.normal(rows.baseline, 0.02))
    same, next_year, new_season = (make_rows(20, first=19_030 + later) for later in (0, 365, 180))
    for one in (same, next_year, new_season):
        one.error[:] = 0.12
    widths = [np.mean(np.diff(interval(spread, one), axis=0)) for one in (same, next_year, new_season)]
    assert 1.02 * widths[0] < widths[1] < widths[2] / 1.3
    assert spread.season_novelty(next_year) == pytest.approx(0)
    assert spread.season_novelty(new_season) == pytest.approx(1, abs=0.01)
