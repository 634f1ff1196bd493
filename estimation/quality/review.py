"""Runs the quality checks over periods, and flags the days that their findings cover."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta

import numpy as np

from heliolog.config.instruments import Instrument
from heliolog.config.settings import Settings
from heliolog.estimation.days import Days
from heliolog.estimation.quality.advice import correction, when
from heliolog.estimation.quality.blame import Change
from heliolog.estimation.quality.clock import clock_findings
from heliolog.estimation.quality.closure import closure_findings
from heliolog.estimation.quality.contradictions import contradiction_findings, without_variable
from heliolog.estimation.quality.covers import covers
from heliolog.estimation.quality.days import flagged, without_total
from heliolog.estimation.quality.first_scale import (
    days_as_read,
    fits_better_than_mirrored,
    scale_finding,
    wrong_scale_of,
)
from heliolog.estimation.quality.kinds import variable_of
from heliolog.estimation.quality.scale import concerns, on_one_scale
from heliolog.estimation.quality.setup import setup_findings
from heliolog.estimation.quality.spells import spell_findings
from heliolog.estimation.quality.vetting import on_station_scale, vetted
from heliolog.estimation.quality.watch import watched_levels
from heliolog.estimation.swaps import swaps_of
from heliolog.estimation.types import COVERED, Finding, FloatArray, Observation, Pooled, contradicted_flag

_LEVEL_FLAGS = ("suspect_level", "suspect_drift")
# The symptoms of each cause. If the cause is found they are not reported, as they would distract from it.
_SYMPTOMS = {
    "latitude": ("ghi", "dhi", "extraterrestrial", "zero", "sunshine", "closure"),
    "unit": ("ghi", "extraterrestrial", "zero", "night_light", "closure"),
    "level": ("ghi", "extraterrestrial", "closure"),
    "clock": ("ghi", "dni", "dhi", "night_light", "sunshine_night", "closure"),
    "temperature-unit": ("temp_air", "tmax", "tmin"),
}
# What else a covered or stuck sensor sets off.
_SIDE_EFFECTS = {
    COVERED: ("rejected_ghi_dead", "rejected_ghi_stuck", "suspect_disagreement", "closure"),
    contradicted_flag("dni"): ("closure",),
    contradicted_flag("sunshine"): ("rejected_sunshine_night", "rejected_sunshine_h_long"),
}
_IF_HIGH = "Check the sensitivity in the settings, and whether the sensor was changed."
_IF_LOW = "Check the dome for dirt or shade, and the sensitivity in the settings; smoke can look the same."


def review(days: Sequence[Observation], settings: Settings, pooled: Pooled | None = None) -> list[Finding]:
    """Return the findings in order of their first day. `days` must be checked days that have ended.

    Without `pooled`, a scale that was wrong from the first day is found only if the error is gross.
    """
    if not days:
        return []
    clock = list(clock_findings(days, settings))
    # A wrong clock loses light at the wrong hours, which would look like a sensor that reads low.
    in_time = [
        day if "suspect_clock" not in day.flags else day._replace(measured_mj=None)
        for day in _with_flags(days, clock)
    ]
    setup = _setup_findings(in_time, settings, pooled)
    causes = clock + [one for one in setup if one.open]
    sensors = _sensor_findings(_with_flags(days, causes), settings, causes)
    # If the sensors' checks find the same period, they know its size better. If they do not, they may have
    # taken the wrong scale for normal, so they judge the other days again.
    for ended in (one for one in setup if not one.open):
        if not any(one.flag in (COVERED, *_LEVEL_FLAGS) and _mostly_covers(one, ended) for one in sensors):
            causes.append(ended)
            sensors = _sensor_findings(_with_flags(days, causes), settings, causes)
    symptoms = *spell_findings(days, settings.quality), *closure_findings(days)
    spells = [
        one
        for one in symptoms
        if not any(_explains(cause, one) for cause in causes)
        and not any(_accounts_for(fault, one) for fault in sensors)
    ]
    return sorted([*causes, *sensors, *spells], key=lambda finding: finding.first)


def _setup_findings(days: Sequence[Observation], settings: Settings, pooled: Pooled | None) -> list[Finding]:
    """Return the faults that began with the record, with at most one about its scale."""
    findings = list(setup_findings(days, settings.station))
    if pooled is None:
        return findings
    rivals = {one.kind for one in findings} & {"unit", "latitude"}
    others = [one for one in findings if one.kind not in rivals]
    as_read = days_as_read(_with_flags(days, others), settings)
    found = wrong_scale_of(as_read, pooled)
    if found is None or (found.is_gross and rivals):
        return findings
    may_be_latitude = not fits_better_than_mirrored(as_read, pooled)
    if may_be_latitude and "latitude" in rivals:
        return findings
    return [scale_finding(days, found, may_be_latitude=may_be_latitude), *others]


def _sensor_findings(
    days: Sequence[Observation], settings: Settings, causes: Sequence[Finding]
) -> list[Finding]:
    """Judge the sensors by each other. What one step finds to be wrong is no witness in the next."""
    stuck = list(contradiction_findings(days, Days.of_station(days, settings, doubts=())))
    days = _with_flags(days, stuck)
    found = [
        one
        for one in covers(days, on_station_scale(vetted(Days.of_station(days, settings, doubts=()))))
        if not any(_explains(cause, one.finding) for cause in causes)
    ]
    covered = [one.finding for one in found if not one.may_be_level]
    levels = list(_level_findings(_with_flags(days, covered), settings))
    lasting = [one.finding for one in found if one.may_be_level]
    covered += [one for one in lasting if not any(level.flag and _overlap(one, level) for level in levels)]
    return [*stuck, *covered, *levels]


def marked(days: Sequence[Observation], findings: Sequence[Finding]) -> list[Observation]:
    """Return the days with the findings' flags, and with the flags that the gaps get from them."""
    return on_one_scale(_with_flags(days, findings))


def _with_flags(days: Sequence[Observation], findings: Sequence[Finding]) -> list[Observation]:
    """Return the days with the findings' flags. An open finding also covers the days after the review."""
    result = list(days)
    for finding in findings if days else ():
        first = max((finding.first - days[0].date).days, 0)
        stop = len(days) if finding.open else (finding.last - days[0].date).days + 1
        for row in range(first, min(stop, len(days))) if finding.flag else ():
            result[row] = _marked(result[row], finding.flag or "")
    return result


def new_findings(findings: Sequence[Finding], known: Sequence[Finding]) -> list[Finding]:
    """Return the findings that are not already known.

    Overlapping findings of one kind are one fault, because each review estimates its dates and size again.
    """
    return [
        one
        for one in findings
        if not any((one.kind, one.flag) == (old.kind, old.flag) and _overlap(one, old) for old in known)
    ]


def level_ratios(observations: Sequence[Observation], settings: Settings) -> FloatArray:
    """Return each day's level as the level check saw it, also on the days that it made suspect."""
    unmarked = [
        one._replace(flags=tuple(x for x in one.flags if x not in _LEVEL_FLAGS)) for one in observations
    ]
    days = Days.of_station(unmarked, settings, doubts=())
    return watched_levels(days, settings.quality.level_tolerance)[0].ratio


def _marked(day: Observation, flag: str) -> Observation:
    if flag == "rejected_temperature_unit":
        return day if day.tmax_c is day.tmin_c is None else flagged(day, flag, "tmax_c", "tmin_c")
    if (variable := variable_of(flag)) and flag == contradicted_flag(variable):
        return without_variable(day, variable)
    if not concerns(flag, day):
        return day
    return without_total(day, flag) if flag == COVERED else flagged(day, flag)


def _overlap(one: Finding, other: Finding) -> bool:
    return one.first <= other.last and other.first <= one.last


def _mostly_covers(one: Finding, other: Finding) -> bool:
    return min(one.last, other.last) - max(one.first, other.first) >= (other.last - other.first) / 2


def _explains(cause: Finding, spell: Finding) -> bool:
    if not cause.flag or not _overlap(cause, spell):
        return False
    return any(word in spell.kind for word in _SYMPTOMS[cause.kind])


def _accounts_for(fault: Finding, spell: Finding) -> bool:
    """A spell that outlasts the sensor's fault has a cause of its own."""
    margin = timedelta(days=1)
    is_within = fault.first - margin <= spell.first and spell.last <= fault.last + margin
    return is_within and spell.kind in _SIDE_EFFECTS.get(fault.kind, ())


def _named(sensor: Instrument) -> str:
    return f"the new sensor of {sensor.source!r}" + (f" ({sensor.label})" if sensor.label else "")


def _level_findings(observations: Sequence[Observation], settings: Settings) -> Iterator[Finding]:
    days = Days.of_station(observations, settings, doubts=())
    swaps = swaps_of(observations, settings)
    levels, of_references = watched_levels(days, settings.quality.level_tolerance)
    yield from (_reference_finding(one, observations[-1].date) for one in of_references)
    for departure in levels.departures:
        rows = departure.began, departure.first, departure.reached, departure.last
        began, first, reached, last = (observations[row].date for row in rows)
        is_open, gain = departure.last == len(observations) - 1, round(1 / departure.ratio, 2)
        size = f"about {abs(departure.ratio - 1) * 100:.0f} % {'high' if departure.ratio > 1 else 'low'}"
        advice = _IF_HIGH if departure.ratio > 1 else _IF_LOW
        if departure.swap:
            advice = (
                f"That began with the swap to {_named(swaps[departure.swap])} on {departure.swap}. Check its "
                "sensitivity in the settings against its certificate. If that is right, the sensor before it "
                "may have been wrong."
            )
        elif departure.ending_swap:
            advice = (
                f"That ended with the swap to {_named(swaps[departure.ending_swap])} on "
                f"{departure.ending_swap}. Check the sensitivity of both sensors against their certificates."
            )
        if departure.reference:
            advice = f"The reference {departure.reference!r} shows this. {advice}"
        affected = observations[departure.began : departure.last + 1]
        until = None if is_open else last
        if departure.drift:
            fault = (
                f"drifted from {began}, to read {size} by {reached}. "
                f"The days {when(first, last, is_open)} are suspect."
            )
            fix = correction(affected, began, reached, gain=1, final_gain=gain)
            if is_open or reached < last:
                fix += "\n" + correction(affected, reached + timedelta(days=1), until, gain=gain)
        else:
            fault = f"{'has read' if is_open else 'read'} {size} {when(began, last, is_open)}."
            fix = correction(affected, began, until, gain=gain)
        kind = "drift" if departure.drift else "level"
        yield Finding(kind, first, last, is_open, f"The pyranometer {fault} {advice}", fix, f"suspect_{kind}")


def _reference_finding(change: Change, last_date: date) -> Finding:
    """It is never open, because the operator has nothing to mend and should get no alert."""
    shift = change.shift
    first = np.datetime64(int(shift.began), "D").item()
    last = last_date if np.isinf(shift.stop) else np.datetime64(int(shift.stop) - 1, "D").item()
    size = f"about {abs(np.expm1(-shift.size)) * 100:.0f} % {'lower' if shift.size > 0 else 'higher'}"
    message = (
        f"The reference {change.reference!r} seems to have changed: it reads {size} "
        f"{when(first, last, last == last_date)}. The pyranometer has kept its level, so no day is suspect. "
        "A service may have changed its source, or a neighbour its sensor."
    )
    return Finding("reference", first, last, False, message)
