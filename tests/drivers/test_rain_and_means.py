import random
from itertools import accumulate

import pytest

from heliolog.drivers.averaging import Averager
from heliolog.drivers.counters import RainCounter


def rain(totals, wraps_at_mm=None, step_s=60):
    counter = RainCounter(wraps_at_mm)
    return [counter.add(total, n * step_s)[0] for n, total in enumerate(totals)]


@pytest.mark.parametrize(
    ("totals", "wraps_at_mm", "amounts"),
    [
        ([4.9, 11.5, 4.9, 5.0], 12.8, [None, None, 0, 0.1]),  # a glitch upwards
        ([10, 13, 16, 16.2], None, [None, None, 6, 0.2]),  # a cloudburst counts, one total late
        ([12, 1.5, 3.2], 12.8, [None, None, 4]),  # and across a wrap
        ([10, 0, 0, 0.1], 12.8, [None, None, 0, 0.1]),  # a reset is no wrap
        ([20, 0, 0, 20, 20.1], None, [None, None, 0, 0, 0.1]),  # a glitch that lasts
        ([1588, 0.2, 0.4], None, [None, None, 0.4]),  # a reset in the rain
        ([3, 6553.5, 6553.5, 3], None, [None, None, 0, 0]),  # an error code that lasts
    ],
)
def test_a_counter_gives_the_rain_that_fell(totals, wraps_at_mm, amounts):
    assert rain(totals, wraps_at_mm) == pytest.approx(amounts)


def test_rain_over_a_long_gap_is_unknown():
    assert rain([1, 9], step_s=86_400) == [None, None]


def test_stamped_lines_that_are_missed_and_imported_later_count_their_rain_once():
    def amounts(lines):
        counter = RainCounter(12.8, step_s=60)
        return {time: counter.add(total, time)[0] for time, total in lines}

    chance = random.Random(3)
    for _ in range(200):
        tips = [*accumulate(chance.choice([0, 0, 1, 4]) for _ in range(60))]
        card = [(60 * n, None if 0 < n < 59 and n % 7 == 0 else x % 128 / 10) for n, x in enumerate(tips)]
        live, whole = amounts(line for line in card if chance.random() < 0.7), amounts(card)
        assert all(rain in (None, whole[time]) for time, rain in live.items())
        assert sum(filter(None, whole.values())) == pytest.approx((tips[-1] - tips[0]) / 10)


def test_a_wrapping_counter_with_single_glitches_adds_up_to_the_truth():
    chance = random.Random(1)
    for _ in range(200):
        tips, totals = 0, [0.0]
        for _ in range(100):
            tips += chance.choice([0, 0, 0, 1, 4])
            if chance.random() < 0.1:
                totals.append((tips + chance.randint(20, 100)) % 128 / 10)
            totals.append(tips % 128 / 10)
        assert sum(filter(None, rain(totals, 12.8))) == pytest.approx(tips / 10)


def test_no_series_of_totals_gives_negative_rain():
    chance = random.Random(2)
    totals = [chance.choice([0, 0.1, 5, 12.7, 13, -3, 1e6]) for _ in range(5000)]
    assert min(filter(None, rain(totals, 12.8) + rain(totals))) > 0


def test_samples_are_averaged_rain_is_summed_and_hours_end_at_the_stations_own():
    averager, readings = Averager(3600, offset_s=20_700), []
    for time in range(300, 4600, 100):
        readings.append(averager.finished(time))
        averager.add(time, {"ghi": time / 10, "rain": 0.1, "temp_air": None})
    first, second = filter(None, readings)
    assert [(one.time, one.interval_s) for one in (first, second)] == [(900, 600), (4500, 3600)]
    assert first.values == pytest.approx({"ghi": 55, "rain": 0.6, "temp_air": None})
    assert second.values["rain"] == pytest.approx(3.6)


def test_an_impossible_sample_spoils_no_mean_but_is_not_hidden_when_alone():
    averager = Averager(60)
    averager.add(0, {"temp_air": 20, "rain": 1e12})
    averager.add(1, {"temp_air": 6553.5, "rain": 1e12})
    assert averager.finished(60).values == {"temp_air": 20, "rain": 1e12}


@pytest.mark.parametrize(("stopped", "rain_mm", "kept"), [(30, 0, True), (3, 0, False), (3, 0.1, True)])
def test_an_interrupted_interval_says_how_long_it_was(stopped, rain_mm, kept):
    averager = Averager(60)
    averager.add(0, {"rain": rain_mm})
    part = averager.interrupted(stopped)
    assert (part and (part.time, part.interval_s)) == ((stopped, stopped) if kept else None)
