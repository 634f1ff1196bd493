"""Tells a service's columns from the station's own, and chooses which of them are read."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from heliolog.config.errors import listed
from heliolog.config.variables import Key
from heliolog.drivers.core.text import BadFile
from heliolog.drivers.files.columns.choice import RADIATION, Pick, chosen_picks, pick_of, variable_for
from heliolog.drivers.files.columns.option import column_index, option_for
from heliolog.drivers.files.columns.units import stated_unit, unit_texts
from heliolog.drivers.files.downloads.headers import unit_in_legend
from heliolog.drivers.files.downloads.services import Download, spelled_plainly
from heliolog.drivers.files.table.header import Column
from heliolog.drivers.files.table.layout import TableLayout
from heliolog.drivers.files.table.names import quantity_of, time_role
from heliolog.drivers.files.table.options import Choice, ReadOptions

Owners = Mapping[int, Download]  # the service of each column that is not the station's own


def owners_of(layout: TableLayout, head: Sequence[str], downloads: Sequence[Download]) -> Owners:
    owners: dict[int, Download] = {}
    named = {n: column for n, column in enumerate(layout.columns) if not time_role(column.name)}
    for one in downloads:
        # Under the service's header, a table without its column of radiation has been given other names.
        has_header = one.has_header(head)
        is_renamed = has_header and not any(_fits(one.radiation, x) for x in named.values())
        for index, column in named.items():
            is_listed = has_header and column.name and unit_in_legend(column.name, head)
            if is_renamed or is_listed or _fits(f"{one.radiation}|{one.others}", column):
                owners.setdefault(index, one)
    return owners


def with_units(layout: TableLayout, head: Sequence[str], owners: Owners) -> TableLayout:
    columns = list(layout.columns)
    for index, download in owners.items():
        column = columns[index]
        if not column.below and not unit_texts(column):
            usual = download.unit if _fits(download.radiation, column) else None
            if unit := usual or unit_in_legend(column.name, head):
                columns[index] = replace(column, below=(unit,))
    return replace(layout, columns=tuple(columns))


def service_picks(
    layout: TableLayout, key: Key, owners: Owners, options: ReadOptions, takes_weather: bool, notes: list[str]
) -> list[Pick]:
    """Return the services' radiation, and their weather if it is wanted. `notes` gets the warnings."""
    picks, weather = _references(layout, key, owners, options), _weather(layout, key, owners, options)
    if not weather:
        return picks
    what = f"the weather of {owners[weather[0].index].title} comes from a model, not from a station."
    if takes_weather:
        notes.append(f"{what} It is used only where no other file has a value.")
        return picks + weather
    named = " ".join(f"--column {option_for(layout, one.variable, one.index)}" for one in weather)
    notes.append(f"{what} So it is not read. To use it, import the file again with {named}.")
    return picks


def _references(layout: TableLayout, key: Key, owners: Owners, options: ReadOptions) -> list[Pick]:
    """Return one column of radiation for each service that has one."""
    picks = []
    for download in {one.name: one for one in owners.values()}.values():
        found = [n for n, one in owners.items() if one is download and _is_radiation(layout, n, one)]
        # An hour's mean is better than its last instant.
        found = [n for n in found if "instant" not in layout.columns[n].name] or found
        if len(found) > 1:
            raise BadFile(
                f"{listed([layout.label(n) for n in found[:8]])} could each be the radiation of "
                f"{download.title}. Choose with --column {option_for(layout, 'reference_mj', found[0])}."
            )
        picks += [_reference(layout, key, index, download, options, None) for index in found]
    return picks


def _weather(layout: TableLayout, key: Key, owners: Owners, options: ReadOptions) -> list[Pick]:
    picks: dict[str, Pick] = {}
    for index, download in owners.items():
        column = layout.columns[index]
        named = (variable for name, variable in download.weather.items() if _fits(name, column))
        variable = variable_for(key, next(named, ""))
        # The services give an hour's rain in mm/hour or in mm/day, and the values do not show which.
        if variable and (variable != "rain" or stated_unit(column, "mm")):
            with suppress(BadFile):  # nobody asked for it, so it must not stop the import
                pick = pick_of(layout, key, variable, index, options, None)
                picks.setdefault(variable, replace(pick, service=download.name))
    return list(picks.values())


def named_picks(
    layout: TableLayout,
    key: Key,
    owners: Owners,
    choices: Sequence[Choice],
    options: ReadOptions,
    notes: list[str],
) -> list[Pick]:
    """Follow the --column options that name a service's columns. Its radiation stays a reference."""
    picks: list[Pick] = []
    for choice in choices:
        index = column_index(layout, choice)
        download = owners[index]
        if choice.variable not in RADIATION:
            picks.append(replace(chosen_picks(layout, key, [choice], options)[0], service=download.name))
        elif choice.variable in ("dni", "dhi") or not _is_radiation(layout, index, download):
            raise BadFile(
                f"{layout.label(index)} comes from {download.title}, so it cannot be read as "
                f"{choice.variable}. Only its global radiation under the real sky is read, as reference_mj."
            )
        elif any(one.is_reference and one.service == download.name for one in picks):
            raise BadFile(f"the radiation of {download.title} is named twice. Name it once, as reference_mj.")
        else:
            picks.append(_reference(layout, key, index, download, options, choice))
            if choice.variable != "reference_mj":
                notes.append(
                    f"{layout.label(index)} comes from {download.title}, and was not measured here. "
                    f"So it is stored as reference_mj, not as {choice.variable}."
                )
    return picks


def _reference(
    layout: TableLayout, key: Key, index: int, download: Download, options: ReadOptions, choice: Choice | None
) -> Pick:
    variable = "ghi" if key == "time" else "reference_mj"  # an irradiance, until it is summed to days
    choice = choice and replace(choice, variable=variable)
    pick = pick_of(layout, key, variable, index, replace(options, sensitivity=None), choice)
    return replace(pick, service=download.name)


def _is_radiation(layout: TableLayout, index: int, download: Download) -> bool:
    column = layout.columns[index]
    if any(_fits(download.radiation, one) for one in layout.columns):
        return _fits(download.radiation, column)
    quantity = quantity_of(column.name)
    is_known = download.others != ".*" and _fits(download.others, column)
    return not is_known and quantity is not None and quantity.reading == "ghi"


def _fits(pattern: str, column: Column) -> bool:
    return bool(re.fullmatch(pattern, _bare_name(column), re.IGNORECASE))


def _bare_name(column: Column) -> str:
    return spelled_plainly(re.split(r"[(\[]", unicodedata.normalize("NFKC", column.name[:200]))[0].strip())
