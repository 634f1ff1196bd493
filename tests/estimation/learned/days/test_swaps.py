from dataclasses import replace

import numpy as np

from heliolog.estimation.learned.days import gaussian_process, intervals


def test_the_drift_of_the_old_sensor_is_not_given_to_the_new_one(make_rows, random):
    rows = make_rows(420)
    clearness = rows.baseline * np.interp(np.arange(420), [300, 400], [1, 0.85]) + random.normal(0, 0.01, 420)

    def share_after(swaps):
        every = replace(rows, swaps=swaps)
        known = every[:400], clearness[:400]
        process = gaussian_process.fit(*known, gaussian_process.tune(*known))
        return np.mean(process(every[400:]) / rows.baseline[400:])

    assert share_after(()) < 0.92
    assert share_after((int(rows.day[400]),)) > 0.95


def test_the_interval_is_wider_for_a_sensor_that_has_not_trained(make_rows, random):
    rows = make_rows(402)
    measured = rows.baseline + random.normal(0, 0.01, 402)
    spread = intervals.measure(rows[:400], rows.baseline[:400], measured[:400])
    same, swapped = (
        np.ptp(spread(replace(rows, swaps=swaps)[400:], rows.baseline[400:])[:2], axis=0)
        for swaps in ((), (int(rows.day[401]),))
    )
    assert swapped[0] == same[0]
    assert swapped[1] > 1.5 * same[1]
