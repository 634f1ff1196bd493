"""The plot of yearly totals, and the tables of years, months and gap-filling methods."""

from collections import Counter

import numpy as np
from matplotlib.ticker import MaxNLocator

from heliolog.estimation.summaries.periods import Period
from heliolog.estimation.summaries.record import KINDS, MJ_PER_KWH, FilledRecord
from heliolog.estimation.types import UNCALIBRATED, method_parts
from heliolog.exports.report.drawing import COLOURS, INK, Plot, Sheet, table_of
from heliolog.exports.report.subject import Absent, Subject
from heliolog.exports.report.words import (
    KIND_NAMES,
    MJ_A_DAY,
    MONTHS,
    UNKNOWN,
    Cell,
    Grid,
    method_words,
    number,
    percent,
)


def yearly_totals(subject: Subject) -> Plot:
    record = subject.record
    years = [year for year in record.periods("year", {}) if year.total_mj is not None]
    if len(years) < 2:
        raise Absent("the record has fewer than two whole years")
    x, year_of = np.array([year.date.year for year in years]), record.calendar.year
    parts = {
        kind: np.array(
            [(record.energy_mj(kind) * record.calendar.length_days)[year_of == y].sum() for y in x]
        )
        for kind in KINDS[:-1]
    }
    total, low, high = np.array([(y.total_mj, y.low_total_mj, y.high_total_mj) for y in years], dtype=float).T
    unsure = high - low > 0.005 * total  # a narrower interval would not be visible

    def draw(sheet: Sheet) -> None:
        axes, bottom = sheet.panel(2.3), np.zeros(len(x))
        for kind, part in parts.items():
            if part.any():
                axes.bar(
                    x, part, 0.7 if len(x) > 5 else 0.45, bottom, color=COLOURS[kind], label=KIND_NAMES[kind]
                )
                bottom = bottom + part
        if len(x) <= (5 if sheet.narrow else 16):
            for year, whole, top in zip(x, total, np.fmax(total, high), strict=True):
                axes.annotate(
                    number(whole, 0),
                    (year, top),
                    (0, 3),
                    textcoords="offset points",
                    ha="center",
                    size="small",
                )
        if unsure.any():
            axes.vlines(x[unsure], low[unsure], high[unsure], INK, lw=1.5, label="90 % interval")
        axes.xaxis.set_major_locator(MaxNLocator(5 if sheet.narrow else 16, integer=True))
        axes.xaxis.set_major_formatter("{x:.0f}")
        axes.yaxis.set_major_formatter("{x:,.0f}")
        axes.set(
            ylabel="MJ/m² a year", xlim=(x[0] - 0.7, x[-1] + 0.7), ylim=(0, 1.12 * np.nanmax([total, high]))
        )
        side = axes.secondary_yaxis(
            "right", (lambda mj: np.divide(mj, MJ_PER_KWH), lambda kwh: np.multiply(kwh, MJ_PER_KWH))
        )
        side.set_ylabel("kWh/m² a year")
        side.yaxis.set_major_formatter("{x:,.0f}")
        sheet.legend()

    return Plot(
        "years",
        "Yearly totals",
        f"Each whole year's radiation in MJ/m² and kWh/m², by the kind of {record.unit} that gave it.",
        draw,
        table_of(
            year=x, total_mj=total, low_mj=low, high_mj=high, **{f"{k}_mj": v for k, v in parts.items()}
        ),
    )


def year_table(subject: Subject) -> list[Grid]:
    record = subject.record
    years = record.periods("year", {})
    kinds = [kind for kind in KINDS if record.share(kind)]
    has_interval = any(year.low_total_mj is not None for year in years)

    def row(year: Period) -> list[Cell]:
        rows, total_mj = record.between(year.date, year.last_date), year.total_mj
        bounds = [number(side, 0) for side in (year.low_total_mj, year.high_total_mj)]
        part = f"{year.days - year.missing_days} of {year.days} days" * (total_mj is None)
        return [
            Cell(year.period, note=part),
            Cell(number(total_mj, 0), "strong"),
            Cell(number(total_mj and total_mj / MJ_PER_KWH, 0)),
            Cell(number(year.radiation_mj), "quiet" if part else ""),
            *[Cell(UNKNOWN if UNKNOWN in bounds else " to ".join(bounds), "quiet")] * has_interval,
            *(Cell(percent(record.mean(record.of_kind(kind).astype(float), rows))) for kind in kinds),
        ]

    head = [
        Cell("Year"),
        *(Cell("Total", note=unit) for unit in ("MJ/m²", "kWh/m²")),
        Cell("Daily mean", note="MJ/m²"),
        *[Cell("90 % interval", note="of the total, MJ/m²")] * has_interval,
        *(Cell(kind.capitalize(), note=f"of {record.unit}s") for kind in kinds),
    ]
    note = "A year has a total only if all its days have a value." * any(y.total_mj is None for y in years)
    return [Grid("Year by year", head, [row(year) for year in years], note)]


def month_table(subject: Subject) -> list[Grid]:
    record = subject.record
    months = {
        (m.date.year, m.date.month): m for m in record.periods("month", {}) if m.radiation_mj is not None
    }
    if not months:
        return []

    def cell(month: Period | None) -> Cell:
        if month is None:
            return Cell(UNKNOWN, "quiet")
        filled = 2 * (month.estimated_days + month.partial_days) > month.days
        style = "suspect" if 2 * month.suspect_days > month.days else "estimated" * filled
        return Cell(number(month.radiation_mj), style)

    rows = [
        [Cell(str(year)), *(cell(months.get((year, month))) for month in range(1, 13))]
        for year in sorted({year for year, _ in months})
    ]
    styles, means = {one.style for row in rows for one in row}, record.by_month(record.radiation_mj)
    for name, divisor, decimals in [("Mean", 1, 1)] * (len(rows) > 1) + [("In kWh/m²", MJ_PER_KWH, 2)]:
        rows.append([Cell(name), *(Cell(number(mean / divisor, decimals), "strong") for mean in means)])
    notes = {
        "estimated": "Italics on yellow: mostly filled.",
        "suspect": "Underlined on pink: mostly suspect.",
    }
    note = " ".join(text for style, text in notes.items() if style in styles)
    return [Grid(f"Monthly means, {MJ_A_DAY}", [Cell("Year"), *map(Cell, MONTHS)], rows, note)]


def method_tables(subject: Subject) -> list[Grid]:
    record = subject.record
    flags = Counter(flag for row in record.rows for flag in row.flags)
    grids = [
        Grid(
            "How the gaps were filled",
            [
                Cell("Method"),
                Cell(f"{record.unit.capitalize()}s"),
                Cell("Mean", note="MJ/m²"),
                Cell("90 % interval", note="mean, MJ/m²"),
                Cell("Held-out RMSE", note="MJ/m²"),
            ],
            [_method_row(subject, *key) for key, _ in _methods(record).most_common()],
            "The RMSE is that of the latest calibration; a range spans its sets of inputs."
            * bool(subject.fits),
        ),
        Grid(
            "All flags",
            [Cell("Flag"), Cell(f"{record.unit.capitalize()}s")],
            [[Cell(flag), Cell(f"{count:,}")] for flag, count in flags.most_common()],
            folded=True,
        ),
    ]
    return [grid for grid in grids if grid.rows]


def _methods(record: FilledRecord) -> Counter[tuple[str, str, bool]]:
    return Counter((row.method, row.origin, UNCALIBRATED in row.flags) for row in record.rows if row.method)


def _method_row(subject: Subject, method: str, origin: str, uncalibrated: bool) -> list[Cell]:
    record = subject.record
    rows = np.array([(row.method, row.origin) == (method, origin) for row in record.rows])
    rows &= record.flagged(UNCALIBRATED) == uncalibrated
    half_mj = record.mean((record.column("high_mj") - record.column("low_mj")) / 2, rows)
    model, names = method_parts(method)
    fits = [fit for fit in subject.fits if fit.model == model and origin == "estimated" and not uncalibrated]
    fits = [fit for fit in fits if ("reference_mj" in fit.inputs) == bool(names)]
    title, references = method_words(method)
    remark = "uncalibrated" if uncalibrated else "gaps within a day" * (origin == "partial")
    errors = sorted(fit.held_out.get("rmse") or 0 for fit in fits)
    return [
        Cell(title, note="\n".join(filter(None, (references, remark)))),
        Cell(f"{rows.sum():,}"),
        Cell(number(record.mean(record.radiation_mj, rows))),
        Cell(f"±{number(half_mj)}"),
        Cell(" to ".join(dict.fromkeys(number(x, 2) for x in errors[:1] + errors[-1:])) or UNKNOWN),
    ]
