"""Chooses the column and the unit for each variable."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from heliolog.config.errors import listed, quoted
from heliolog.config.units import Scale, is_voltage, scale_in
from heliolog.config.variables import DAY_WEATHER, READING_VARIABLES, SECONDARY, Key, Variable
from heliolog.drivers.core.text import BadFile
from heliolog.drivers.files.columns.option import column_index, option_for
from heliolog.drivers.files.columns.units import has_foreign_unit, stated_unit, unit_texts
from heliolog.drivers.files.table.header import Column
from heliolog.drivers.files.table.layout import TableLayout
from heliolog.drivers.files.table.names import Quantity, is_light, is_running_total, quantity_of, words
from heliolog.drivers.files.table.options import Choice, ReadOptions

DAILY = {"radiation_mj": Variable("MJ/m2", 0, 50), **DAY_WEATHER}
_BY_THE_DAY = {
    "ghi": "radiation_mj",
    "relative_humidity": "rh_pct",
    "rain": "rain_mm",
    "sunshine": "sunshine_h",
}
_COUNTERPARTS = _BY_THE_DAY | {daily: reading for reading, daily in _BY_THE_DAY.items()}
RADIATION = ("ghi", "dni", "dhi", "radiation_mj", "reference_mj")
# No estimate depends on these variables. If one is ambiguous, it is skipped and the import continues.
_MINOR = ("dni", "pressure", "wind_speed")
# These need a stated unit, because their values do not show which unit is used.
_NEED_UNIT = ("wind_speed", "sunshine")
_TIMES_TEN = re.compile(r"(?i)(?:(?<![a-z])x|(?<=°[cf])x|[\u00d7*]) ?10+(?! ?[\w^\u2212-]|\u207b)")
_DERIVED_SUNSHINE = re.compile(r"(calculated|derived|estimated) from")


@dataclass(frozen=True)
class Pick:
    variable: str
    index: int
    unit: str
    scale: Scale
    is_stated: bool  # whether the file or the user states the unit
    sensitivity: float | None = None  # what `scale` converts with, if the column is a voltage
    is_optional: bool = False  # a bad cell is left out, and does not count against its row
    service: str | None = None  # the service that made the values, if they are not the station's own

    @property
    def is_reference(self) -> bool:
        return self.service is not None and self.variable in RADIATION

    @property
    def limits(self) -> Variable:
        return (READING_VARIABLES | DAILY)[self.variable]


def own_name(column: Column) -> str | None:
    """Return the Heliolog variable that the column is named after, ignoring case and spacing, or None."""
    name = words(re.sub(r"[(\[].*", "", column.name)).replace(" ", "_")
    return name if name in READING_VARIABLES or name in DAILY else None


def variable_for(key: Key, variable: str) -> str:
    """Return the variable as such rows hold it, such as `rain_mm` for `rain`. It is empty if they cannot."""
    other = _COUNTERPARTS.get(variable, "")
    return variable if variable in _variables(key) else other if other in _variables(key) else ""


def chosen_picks(
    layout: TableLayout, key: Key, choices: Sequence[Choice], options: ReadOptions
) -> list[Pick]:
    picks: dict[str, Pick] = {}
    for choice in choices:
        index, variable = column_index(layout, choice), variable_for(key, choice.variable)
        if not variable or variable in picks:
            rows = {"time": "have a time of day", "date": "are days", "month": "are months"}[key]
            raise BadFile(
                f"its rows {rows}, so they cannot give {choice.variable}. "
                f"They can give, once each: {', '.join(_variables(key))}."
            )
        column = layout.columns[index]
        if variable in RADIATION and not choice.unit and is_light(f"{column.full_name} {column.about}"):
            raise BadFile(f"{layout.label(index)} holds light (PAR or UV), which is not global radiation.")
        picks[variable] = pick_of(layout, key, variable, index, options, choice)
    return list(picks.values())


def found_picks(
    layout: TableLayout, key: Key, free: Sequence[int], options: ReadOptions, notes: list[str]
) -> list[Pick]:
    candidates: dict[str, list[tuple[tuple[bool, ...], int]]] = {}
    for index in free:
        column = layout.columns[index]
        quantity, variable = _quantity(column), own_name(column)
        is_own = variable in _variables(key) and variable not in SECONDARY and not column.about
        if not is_own:
            variable = None if quantity is None else quantity.reading if key == "time" else quantity.daily
        if not variable or (not is_own and has_foreign_unit(column, _variables(key)[variable].unit)):
            continue
        if reason := _reason_to_skip(layout, key, column, variable):
            notes.append(f"{layout.label(index)} is not read: {reason}")
            continue
        is_sure = bool(quantity and re.search(quantity.surely, words(f"{column.full_name} {column.about}")))
        rank = (is_own, has_preferred_form(column, key, variable), is_sure)
        candidates.setdefault(variable, []).append((rank, index))

    picks = []
    bests = {name: [n for rank, n in ranked if rank == max(ranked)[0]] for name, ranked in candidates.items()}
    for variable, best in bests.items():
        try:
            if len(best) > 1:
                others = [
                    f"--column {option_for(layout, name, found[0])}"
                    for name, found in bests.items()
                    if name != variable and name not in _MINOR and len(found) == 1
                ]
                raise BadFile(
                    f"{listed([layout.label(n) for n in best[:8]])} could each be {variable}. Choose with "
                    f"--column {option_for(layout, variable, best[0])}"
                    + (f", and name the others too: {' '.join(others)}." if others else ".")
                )
            picks.append(pick_of(layout, key, variable, best[0], options, None))
        except BadFile as error:
            if variable not in _MINOR:
                raise
            notes.append(f"{variable} is not read: {error}")
    return sorted(picks, key=lambda pick: pick.index)


def _variables(key: Key) -> dict[str, Variable]:
    return READING_VARIABLES if key == "time" else DAILY


def _quantity(column: Column) -> Quantity | None:
    if not column.about:
        return quantity_of(column.full_name)
    # A legend is more reliable than the name. It may repeat the same text in several languages.
    about = re.split(r" / |; ", column.about)
    english = re.split(r"(?:calculated|derived) from|(?<=\S) ?\(", about[min(1, len(about) - 1)])[0]
    return quantity_of(english) or quantity_of(f"{column.full_name} {column.about}")


def _reason_to_skip(layout: TableLayout, key: Key, column: Column, variable: str) -> str | None:
    """Return why a column must not be read although its name matches the variable, or None."""
    if variable.startswith("sunshine") and _DERIVED_SUNSHINE.search(column.about):
        return "the file says that this sunshine was not measured."
    if _variables(key)[variable].is_amount and is_running_total(column.name, key):
        return "its name says that it is a total over more than one row."
    is_daymet = column.name.startswith("srad (W") and any(x.name.startswith("dayl") for x in layout.columns)
    if variable == "radiation_mj" and is_daymet:
        return "in a Daymet file (one with 'dayl'), it is a mean over daylight only."
    return None


def has_preferred_form(column: Column, key: Key, variable: str) -> bool:
    """Return whether the column has the preferred form: a mean for readings, or a total for days and months.

    Loggers often record one radiation sensor both as a mean and as a total, or also as its raw voltage.
    """
    unit = stated_unit(column, _variables(key)[variable].unit)
    if unit is None or variable not in RADIATION:
        return True
    return not is_voltage(unit) and (not re.search("(?i)j|wh|ly|lang|cal", unit)) == (key == "time")


def pick_of(
    layout: TableLayout, key: Key, variable: str, index: int, options: ReadOptions, choice: Choice | None
) -> Pick:
    column, stored = layout.columns[index], _variables(key)[variable].unit
    unit = (choice and choice.unit) or stated_unit(column, stored)
    option = option_for(layout, variable, index, "UNIT")
    if not (choice and choice.unit) and _TIMES_TEN.search(" ".join([column.name, *column.below])):
        raise BadFile(
            f"the values of {layout.label(index)} have a factor such as x10, which is ambiguous. "
            f"Add --column {option}, with a unit such as 0.1{stored} or 10{stored}."
        )
    if not unit:
        if texts := [text for text in unit_texts(column) if len(text) > 1 or not choice]:
            raise BadFile(
                f"{layout.label(index)} is in {quoted(texts[0])}, which is not a unit of {variable}. "
                f"Add --column {option}."
            )
        if own_name(column) == variable and key != "time":  # these names end in their unit
            unit = stored
        elif choice and choice.variable == "radiation_mj" and key == "time":
            unit = "MJ/m2"
        elif choice and choice.variable == "sunshine_h" and key == "time":
            unit = "h"
        elif variable in RADIATION and options.sensitivity is not None:
            raise BadFile(f"{layout.label(index)} states no unit. Add --column {option}, with mV or uV.")
        elif variable in _NEED_UNIT and not choice and column.name != variable:
            raise BadFile(f"{layout.label(index)} states no unit. Add --column {option}.")
    is_stated = bool(unit) or column.name == variable
    unit = unit or stored
    is_signal = is_voltage(unit) and variable in RADIATION
    sensitivity = (options.sensitivity or dict(options.instruments).get(variable)) if is_signal else None
    if is_signal and sensitivity is None:
        raise BadFile(
            f"{layout.label(index)} is in {unit}. Add --sensitivity, in uV per W/m2, from the certificate."
        )
    try:
        scale = scale_in(key, stored, unit, sensitivity)
    except ValueError as error:
        raise BadFile(f"{layout.label(index)} as {variable}: {error}") from None
    return Pick(variable, index, unit, scale, is_stated, sensitivity)
