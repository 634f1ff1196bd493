"""A page of numbered figures and tables, and the contents of a station's report."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

from heliolog.config.errors import counted, listed
from heliolog.exports.report import (
    cycles,
    hours,
    maintenance,
    sensor,
    series,
    skill,
    sky,
    summary,
    totals,
    weather,
)
from heliolog.exports.report.drawing import Plot, picture
from heliolog.exports.report.html import render
from heliolog.exports.report.subject import Absent, Subject
from heliolog.exports.report.words import Grid, place_text, span_text

Of = TypeVar("Of")
# The name to print if a figure is left out, and the function that makes it. A table needs no name.
Part = tuple[str, Callable[[Of], Plot | list[Grid]]]

_REPORT: Mapping[str, Sequence[Part[Subject]]] = {
    "Years": [("the chart of yearly totals", totals.yearly_totals), ("", totals.year_table)],
    "Record": [
        ("the series", series.daily_series),
        ("the calendar", series.calendar),
        ("", totals.method_tables),
        ("the day-by-hour map", hours.hour_map),
    ],
    "Seasons": [
        ("the box plots", cycles.monthly_boxes),
        ("the mean year", cycles.mean_year),
        ("dekad means", cycles.dekads_by_year),
        ("monthly means", cycles.months_by_year),
        ("", totals.month_table),
        ("seasonal means", cycles.seasonal_means),
    ],
    "Clearness and sunshine": [
        ("clearness over time", sky.clearness_series),
        ("the Ångström-Prescott line", sky.clearness_against_sunshine),
        ("sunshine against day length", sky.sunshine_and_day_length),
    ],
    "Weather": [
        ("radiation beside the weather", weather.beside_weather),
        ("rain by season", weather.rain_by_season),
    ],
    "Models": [
        ("the ranking", skill.ranking),
        ("", skill.ranking_tables),
        ("measured against estimated", skill.measured_against_estimated),
        ("residuals", skill.residuals),
    ],
    "Sensor": [
        ("the pyranometer's level", sensor.sensor_level),
        ("", sensor.instrument_table),
        ("", maintenance.note_table),
    ],
}


class Section(NamedTuple):
    title: str
    parts: list[Plot | Grid]
    left_out: str


@dataclass(frozen=True)
class Document:
    template: str
    sections: Sequence[Section]
    values: Mapping[str, Any]

    @property
    def plots(self) -> list[Plot]:
        return [part for section in self.sections for part in section.parts if isinstance(part, Plot)]

    def html(self) -> str:
        figures = {
            plot.name: {"number": number, "wide": picture(plot, False), "narrow": picture(plot, True)}
            for number, plot in enumerate(self.plots, 1)
        }
        return render(self.template, sections=self.sections, figures=figures, **self.values)


def sections_of(subject: Of, contents: Mapping[str, Sequence[Part[Of]]]) -> list[Section]:
    sections = []
    for title, makers in contents.items():
        parts: list[Plot | Grid] = []
        absent = defaultdict(list)
        for name, make in makers:
            try:
                parts += made if isinstance(made := make(subject), list) else [made]
            except Absent as why:
                absent[str(why)].append(name)
        reasons = "; ".join(f"{listed(names)}, as {why}" for why, names in absent.items())
        sections.append(Section(title, parts, f"Left out: {reasons}." * bool(reasons)))
    return sections


def report(subject: Subject, name: str) -> Document:
    site, record = subject.settings.station, subject.record
    facts = [
        f"{span_text(record)} ({counted(len(record.rows), record.unit)})",
        place_text(site),
        site.instrument,
        site.wigos_id and f"WIGOS {site.wigos_id}",
    ]
    values = {
        "name": name,
        "site": site,
        "facts": list(filter(None, facts)),
        "tiles": summary.tiles(subject),
        "lead": summary.lead(subject),
        "notices": summary.notices(subject),
        "credits": subject.credits,
    }
    return Document("report.html", sections_of(subject, _REPORT), values)
