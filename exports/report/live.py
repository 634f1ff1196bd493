"""The live page. Its two charts are plain SVG, so the long-running server does not load matplotlib."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np

from heliolog.config.site import Site
from heliolog.config.times import DAY_S, HOUR_S, day_start, local_date, to_datetime
from heliolog.estimation.physics import sun
from heliolog.estimation.summaries.record import KINDS, MJ_PER_KWH, kind_of
from heliolog.estimation.types import Day, FloatArray, Readings
from heliolog.exports.credits import Credit
from heliolog.exports.report.html import render
from heliolog.exports.report.words import (
    KIND_NAMES,
    MONTHS,
    UNKNOWN,
    Cell,
    Grid,
    Notice,
    Tile,
    day_text,
    method_words,
    number,
    place_text,
)

SHOWN_DAYS = 30

_STEP_S = 120
_HIGHEST_W = 2000  # so that one faulty reading does not flatten the curve
_LEVELS = {"ok": "All is well", "warning": "Needs attention", "critical": "Critical"}


@dataclass(frozen=True)
class Live:
    site: Site
    now: float
    days: Sequence[Day]
    credits: Sequence[Credit]  # of the references that made those days
    readings: Sequence[Readings]  # today's, in the sources' order
    level: str
    problems: Sequence[Notice]
    status: Sequence[tuple[str, str]]
    report_time: float | None


def live_html(live: Live) -> str:
    site, today = live.site, local_date(live.now, live.site.offset_s)
    light = next((one for one in live.readings if np.isfinite(one.values.get("ghi", np.nan)).any()), None)
    days = [day for day in live.days if day.date < today and day.radiation_mj is not None]
    return render(
        "live.html",
        live=live,
        credits=live.credits,
        verdict=_LEVELS[live.level],
        facts=[f"{_local_time_text(live.now, site)} (UTC{site.utc_offset})", place_text(site)],
        tiles=_tiles(light, days, today, site),
        today=_today(light, day_start(today, site.offset_s), live),
        recent=_recent(days, today, site),
        table=_table(days),
        report=live.report_time and _local_time_text(live.report_time, site),
    )


def _local_time_text(time: float, site: Site) -> str:
    local = to_datetime(time + site.offset_s)
    return f"{day_text(local.date())}, {local:%H:%M}"


def _tiles(light: Readings | None, days: Sequence[Day], today: date, site: Site) -> list[Tile]:
    def total(label: str, mj: float | None, remark: str) -> Tile:
        if mj is None:
            return Tile(label, UNKNOWN, "", "No value")
        return Tile(label, number(mj), "MJ/m²", f"{number(mj / MJ_PER_KWH, 2)} kWh/m²{remark}")

    latest, so_far_mj = Tile("Irradiance", UNKNOWN, "", "No reading today"), None
    if light:
        ghi = light.values["ghi"]
        row = np.flatnonzero(~np.isnan(ghi))[-1]
        at = to_datetime(int(light.time[row]) + site.offset_s)
        latest = Tile("Irradiance", number(ghi[row], 0), "W/m²", f"At {at:%H:%M}")
        so_far_mj = float(np.nansum(np.maximum(ghi, 0) * light.interval_s)) / 1e6
    last = days[-1] if days and (today - days[-1].date).days == 1 else None
    mean_mj = float(np.mean([day.radiation_mj or 0 for day in days])) if days else None
    return [
        latest,
        total("Today so far", so_far_mj, ", as read"),
        total("Yesterday", last.radiation_mj if last else None, f", {kind_of(last)}" if last else ""),
        total(f"{len(days) or SHOWN_DAYS}-day mean", mean_mj, " a day"),
    ]


def _scale(highest: float) -> tuple[float, list[tuple[float, str]]]:
    """Return the top value of an axis, and its ticks as (% from the top, label)."""
    step = next(s * 10**n for n in range(5) for s in (1, 2, 5) if highest / (s * 10**n) <= 6)
    top = step * max(math.ceil(highest / step), 1)
    return top, [(100 - 100 * value / top, f"{value:,}") for value in range(0, top + 1, step)]


def _today(light: Readings | None, start: int, live: Live) -> dict[str, Any]:
    """Return the data for the chart of today's irradiance. Both coordinates run from 0 to 100."""
    seconds = np.arange(0, DAY_S + 1, 5 * _STEP_S, dtype=float)
    elevation = sun.sun_position(live.site.latitude, live.site.longitude, start + seconds)[0]
    clear_w = sun.clear_sky_ghi(elevation, live.site.elevation)
    runs = _runs(light, start) if light else []
    top, ticks = _scale(max(100, clear_w.max(), *(ghi.max() for _, ghi in runs)))

    def points(at_s: FloatArray, values_w: FloatArray) -> str:
        pairs = zip(100 * at_s / DAY_S, 100 - 100 * values_w / top, strict=True)
        return " ".join(f"{x:.2f},{y:.1f}" for x, y in pairs)

    return {
        "y": ticks,
        "x": [(100 * hour * HOUR_S / DAY_S, f"{hour:02}") for hour in range(0, 25, 3)],
        "clear_sky": points(seconds, clear_w),
        # The last point is repeated, so that a single reading is drawn as a dot.
        "runs": [points(np.r_[at_s, at_s[-1]], np.r_[ghi, ghi[-1]]) for at_s, ghi in runs],
        "now": round(100 * (live.now - start) / DAY_S, 2),
        "source": light.source if light else None,
    }


def _runs(light: Readings, start: int) -> list[tuple[FloatArray, FloatArray]]:
    """Return the parts of the irradiance line, as seconds since midnight and short means in W/m2.

    A new part begins after missing readings.
    """
    known = ~np.isnan(light.values["ghi"])
    middles = np.maximum(light.time - light.interval_s / 2 - start, 0)[known]
    _, slot, count = np.unique(middles // _STEP_S, return_inverse=True, return_counts=True)
    at_s, ghi, step_s = (
        np.asarray(np.bincount(slot, values) / count)
        for values in (middles, light.values["ghi"][known].clip(0, _HIGHEST_W), light.interval_s[known])
    )
    breaks = np.flatnonzero(np.diff(at_s) > 1.75 * np.maximum(step_s[1:], _STEP_S)) + 1
    return list(zip(np.split(at_s, breaks), np.split(ghi, breaks), strict=True))


def _recent(days: Sequence[Day], today: date, site: Site) -> dict[str, Any]:
    dates = [today - timedelta(days=back) for back in range(SHOWN_DAYS, 0, -1)]
    clear_mj = sun.clear_sky_mj(site.latitude, sun.day_of_year(np.array(dates)), site.elevation)
    top, ticks = _scale(max(clear_mj.max(), *(day.high_mj or day.radiation_mj or 0 for day in days), 1))
    x = {day: 100 * (number + 0.5) / SHOWN_DAYS for number, day in enumerate(dates)}

    def y(mj: float | None) -> float | None:
        return None if mj is None else round(100 - 100 * mj / top, 2)

    return {
        "y": ticks,
        "x": [(x[day], f"{day.day} {MONTHS[day.month - 1]}") for day in dates[2::6]],
        "clear_sky": " ".join(
            f"{x[day]:.2f},{y(mj)}" for day, mj in zip(dates, clear_mj.tolist(), strict=True)
        ),
        "bars": [
            {
                "x": round(x[day.date], 2),
                **{name: y(getattr(day, f"{name}_mj")) for name in ("radiation", "low", "high")},
                "kind": kind_of(day),
                "title": f"{day_text(day.date)}: {number(day.radiation_mj)} MJ/m², {kind_of(day)}",
            }
            for day in days
        ],
        "kinds": {kind: KIND_NAMES[kind] for kind in KINDS if kind in map(kind_of, days)},
    }


def _table(days: Sequence[Day]) -> Grid:
    head = [Cell("Day"), Cell("MJ/m²"), Cell("Origin", "text"), Cell("Method and flags", "text")]
    rows = [
        [
            Cell(day_text(day.date)),
            Cell(number(day.radiation_mj)),
            Cell(day.origin, "text"),
            Cell(", ".join(filter(None, (" ".join(method_words(day.method)).strip(), *day.flags))), "text"),
        ]
        for day in reversed(days)
    ]
    return Grid("These days as a table", head, rows, folded=True)
