"""The page that compares several stations, and its ranking table."""

from collections.abc import Mapping, Sequence

from heliolog.config.errors import counted
from heliolog.estimation.summaries.record import KINDS, MJ_PER_KWH, FilledRecord
from heliolog.estimation.types import UNCALIBRATED, rounded
from heliolog.exports.credits import Credit
from heliolog.exports.formats import Table
from heliolog.exports.report import across
from heliolog.exports.report.across import Entry
from heliolog.exports.report.document import Document, Part, sections_of
from heliolog.exports.report.drawing import table_from
from heliolog.exports.report.summary import caveats
from heliolog.exports.report.words import (
    MJ_A_DAY,
    MONTHS,
    Cell,
    Grid,
    Notice,
    number,
    percent,
    place_text,
    span_text,
)

_CAVEAT_SHARE = 0.02  # a caveat is shown if it affects more than this share of a record's rows


def ranked(records: Mapping[str, FilledRecord]) -> list[Entry]:
    """Sort the stations by yearly radiation, highest first.

    A record that does not cover all twelve months has no rank, and comes last.
    """
    names = sorted(records, key=lambda name: -records[name].yearly_mj if records[name].spans_the_year else 1)
    return [Entry(number, name, records[name]) for number, name in enumerate(names, 1)]


def ranking_csv(entries: Sequence[Entry]) -> Table:
    rows = [_figures(entry) for entry in entries]
    return table_from(tuple(rows[0]), [list(row.values()) for row in rows])


def _figures(entry: Entry) -> dict[str, object]:
    record, place = entry.record, entry.record.place
    numbers = {
        "yearly_mj": record.yearly_mj,
        "yearly_kwh": record.yearly_mj / MJ_PER_KWH,
        "radiation_mj": record.typical(record.radiation_mj),
        "clearness": record.mean_clearness,
        "sunshine_h": record.typical(entry.sunshine_h),
        "day_length_h": record.typical(record.calendar.day_length_h),
        "estimated_energy_share": record.estimated_share,
        **{f"{kind}_share": record.share(kind) for kind in KINDS},
        "uncalibrated_share": record.mean(record.flagged(UNCALIBRATED).astype(float)),
        **{f"{m.lower()}_mj": mj for m, mj in zip(MONTHS, record.by_month(record.radiation_mj), strict=True)},
    }
    return {
        "rank": entry.number if record.spans_the_year else None,
        "station": entry.name,
        **{name: getattr(place, name) for name in ("latitude", "longitude", "elevation")},
        "first_date": record.first,
        "last_date": record.last,
        **{name: rounded(value) for name, value in numbers.items()},
        "sunshine_derived": entry.sunshine_is_derived,
    }


def _ranking_table(entries: Sequence[Entry]) -> list[Grid]:
    def row(entry: Entry) -> list[Cell]:
        record = entry.record
        return [
            Cell(entry.title, "name", f"{place_text(record.place)}\n{span_text(record)}"),
            Cell(number(record.yearly_mj, 0), "strong", "no rank" * (not record.spans_the_year)),
            Cell(number(record.yearly_mj / MJ_PER_KWH, 0)),
            Cell(
                number(record.typical(record.radiation_mj)),
                note="part of a year" * (not record.spans_the_year),
            ),
            Cell(number(record.mean_clearness, 2)),
            Cell(number(record.typical(entry.sunshine_h)), note="derived" * entry.sunshine_is_derived),
            Cell(percent(record.estimated_share), "estimated" * (record.estimated_share > 0.5)),
        ]

    head = [
        Cell("Station"),
        *(Cell("Yearly", note=unit) for unit in ("MJ/m²", "kWh/m²")),
        Cell("Daily mean", note="MJ/m²"),
        Cell("Clearness", note="H/H₀"),
        Cell("Sunshine", note="hours a day"),
        Cell("Estimated", note="of the energy"),
    ]
    return [Grid("Ranked by yearly radiation", head, [row(entry) for entry in entries])]


def _month_table(entries: Sequence[Entry]) -> list[Grid]:
    rows = [
        [Cell(one.title, "name"), *(Cell(number(mj)) for mj in one.record.by_month(one.record.radiation_mj))]
        for one in entries
    ]
    return [Grid(f"Monthly means, {MJ_A_DAY}", [Cell("Station"), *map(Cell, MONTHS)], rows)]


_CONTENTS: Mapping[str, Sequence[Part[Sequence[Entry]]]] = {
    "Radiation": [
        ("yearly radiation", across.yearly),
        ("monthly curves", across.monthly_curves),
        ("", _month_table),
        ("the box plots", across.monthly_boxes),
    ],
    "Clearness and sunshine": [("clearness", across.clearness), ("sunshine and day length", across.sunshine)],
    "Estimates": [("the share of estimates", across.estimated_share)],
}


def comparison(entries: Sequence[Entry], credits: Sequence[Credit] = ()) -> Document:
    values = {
        "facts": [counted(len(entries), "station")],
        "lead": _lead([entry for entry in entries if entry.record.spans_the_year]),
        "ranking": _ranking_table(entries)[0],
        "notices": _notices(entries),
        "credits": list(dict.fromkeys(credits)),
    }
    return Document("comparison.html", sections_of(entries, _CONTENTS), values)


def _lead(whole: Sequence[Entry]) -> str:
    if len(whole) < 2:
        return "Fewer than two of these records cover a whole year, so they cannot be ranked."
    best, last = whole[0], whole[-1]
    most, least = best.record.yearly_mj, last.record.yearly_mj
    return (
        f"{best.name} receives the most: {number(most, 0)} MJ/m², or {number(most / MJ_PER_KWH, 0)} kWh/m², "
        f"a year. {last.name} receives the least, {percent(least / max(most, 1e-9))} of that."
    )


def _notices(entries: Sequence[Entry]) -> list[Notice]:
    notices = [
        one._replace(text=f"{entry.name}: {one.text}")
        for entry in entries
        for one in caveats(entry.record, _CAVEAT_SHARE)
    ]
    if len({(entry.record.first.year, entry.record.last.year) for entry in entries}) > 1:
        text = "The records cover different years, so a small difference may be due to the weather."
        notices.append(Notice("Periods", text))
    return sorted(notices, key=lambda one: not one.serious)
