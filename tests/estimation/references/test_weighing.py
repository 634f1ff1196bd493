"""The expected weights are those of the inverse-variance rule, for errors whose size the test chooses."""

import numpy as np
import pytest

from heliolog.estimation.days import Days, shifted
from heliolog.estimation.references.blend import blend_of
from heliolog.estimation.references.weighing import is_outdated, weigh

COUNT = 1200
RANDOM = np.random.default_rng(1)
TRUE = RANDOM.uniform(0.25, 0.7, COUNT)
NOISE = RANDOM.normal(size=(4, COUNT))


def days_of(measured=TRUE, **references):
    dates = np.datetime64("2020-01-01") + np.arange(len(measured))
    top_mj = Days(10, 0, dates, measured, {}).extraterrestrial_mj
    series = {name: values[: len(dates)] * top_mj for name, values in references.items()}
    return Days(
        10, 0, dates, measured * top_mj, {"sunshine_h": np.full(len(dates), np.nan)}, references=series
    )


def error_of(days, rows=slice(None)):
    return np.sqrt(np.mean((blend_of(days, weigh(days)).clearness - TRUE)[rows] ** 2))


def test_independent_references_are_weighed_by_their_precision_whatever_their_bias():
    days = days_of(near=0.8 * (TRUE + 0.03 * NOISE[0]), far=0.05 + TRUE + 0.06 * NOISE[1])
    assert [one.share for one in weigh(days).weights] == pytest.approx([0.8, 0.2], abs=0.04)
    assert error_of(days) == pytest.approx((0.03**-2 + 0.06**-2 + 1 / TRUE.var()) ** -0.5, rel=0.06)


def test_a_copy_of_a_reference_is_not_counted_twice():
    one = TRUE + 0.05 * NOISE[0]
    alone, twice = (blend_of(days, weigh(days)) for days in (days_of(a=one), days_of(a=one, b=one)))
    assert twice.error == pytest.approx(alone.error, rel=0.02)


def test_a_day_with_only_the_weaker_reference_names_it_and_has_a_larger_error():
    gap = np.arange(COUNT) % 10 == 0
    days = days_of(near=np.where(gap, np.nan, TRUE + 0.02 * NOISE[0]), far=TRUE + 0.08 * NOISE[1])
    blend = blend_of(days, weigh(days))
    assert (blend.names(0), blend.names(1)) == (["far"], ["near", "far"])
    assert blend.error[0] == pytest.approx(error_of(days, gap), rel=0.15)
    assert blend.error[0] > 3 * blend.error[1]


def test_references_that_never_overlap_are_each_calibrated():
    early = np.arange(COUNT) < COUNT / 2
    days = days_of(a=np.where(early, 0.7 * TRUE, np.nan), b=np.where(early, np.nan, 1.2 * TRUE))
    assert error_of(days) < 0.005


@pytest.mark.parametrize("values", [0.5 + 0.1 * NOISE[0], np.full(COUNT, 0.5), 1 - TRUE, TRUE[::-1]])
@pytest.mark.parametrize("count", [40, COUNT])
def test_a_reference_that_does_not_help_gets_no_weight(values, count):
    days = days_of(TRUE[:count], useless=values, good=TRUE + 0.05 * NOISE[1])
    useless, good = weigh(days).weights
    assert (useless.share, good.share) == (0, 1)
    assert "held-out" in useless.refusal


def test_a_cloudless_month_does_not_refuse_a_reference():
    assert (
        not weigh(days_of(0.72 + 0.005 * NOISE[0, :30], satellite=0.7 + 0.02 * NOISE[1])).weights[0].refusal
    )


@pytest.mark.parametrize("lag_days", [-1, 0, 1])
def test_a_reference_that_is_out_of_step_is_moved(lag_days):
    days = days_of(late=shifted(TRUE + 0.04 * NOISE[0], -lag_days))
    assert weigh(days).weights[0].lag_days == lag_days
    assert error_of(days, slice(1, -1)) < 0.045


def test_with_no_measurement_the_references_are_taken_as_they_are_unless_their_unit_is_wrong():
    days = days_of(np.full(COUNT, np.nan), a=TRUE + 0.02, b=TRUE - 0.02, in_kwh=TRUE / 3.6)
    assert error_of(days) < 1e-9
    assert "too low" in weigh(days).weights[2].refusal


def test_a_weighing_is_outdated_by_a_month_of_pairs_or_a_changed_reference_and_not_by_a_day():
    one = TRUE + 0.05 * NOISE[0]
    old = weigh(days_of(TRUE[:1000], a=one))
    assert not is_outdated(old, weigh(days_of(TRUE[:1001], a=one)))
    assert is_outdated(old, weigh(days_of(TRUE[:1031], a=one)))
    assert is_outdated(old, weigh(days_of(TRUE[:1000], a=1.05 * one)))
    assert is_outdated(old, weigh(days_of(TRUE[:1000], b=one)))


@pytest.mark.parametrize("seed", range(40))
def test_any_mix_of_gaps_gives_a_possible_blend_and_shares_that_add_up(seed):
    random = np.random.default_rng(seed)
    count = int(random.choice([1, 3, 25, 200]))

    def with_gaps(values):
        return np.where(random.random(count) < random.choice([0, 0.5, 0.95, 1]), np.nan, values[:count])

    series = {
        str(n): with_gaps(np.abs(random.choice([0, 0.3, 1]) * (TRUE + 0.05 * NOISE[n]))) for n in range(3)
    }
    days = days_of(with_gaps(TRUE), **series)
    blend = blend_of(days, weigh(days))
    known = ~np.isnan(blend.clearness)
    assert sum(blend.shares.values()) == pytest.approx(known.astype(float))
    assert all((shares >= 0).all() for shares in blend.shares.values())
    assert (blend.error[known] > 0).all()
