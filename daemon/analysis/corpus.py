"""Reads a folder of stations to train the pooled models on. docs/pooled.md describes its format."""

import csv
import gzip
import re
import zlib
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from pathlib import Path

import msgspec
import numpy as np
from numpy.typing import NDArray

from heliolog.config.errors import HeliologError, listed, quoted
from heliolog.config.site import Place
from heliolog.config.times import DAY_S, HOUR_S
from heliolog.config.variables import DAY_WEATHER, READING_VARIABLES, Variable
from heliolog.estimation.days import Days
from heliolog.estimation.learned.hours.curves import SENSORS, Curves
from heliolog.estimation.pooling.corpus import CorpusStation
from heliolog.estimation.types import FloatArray, IntArray

_LIST, _LIST_COLUMNS = "stations.csv", ("file", "latitude", "longitude", "elevation_m", "utc_offset")
_LONGEST_DAYS = 200 * 365
_LEAST_DAYS = 30
_LEAST_HOURS = 22  # for a day's extremes and means
_STAMPS = {"D": re.compile(r"\d{4}-\d\d-\d\d"), "s": re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d(:\d\d)?Z")}

_Columns = dict[str, tuple[str, ...]]


def read_corpus(folder: Path) -> Iterator[CorpusStation]:
    columns = _read_columns(folder / _LIST, _LIST_COLUMNS)
    for line, cells in enumerate(zip(*columns.values(), strict=True), 2):
        row = dict(zip(columns, cells, strict=True))
        try:
            given = {name.removesuffix("_m"): row[name] for name in _LIST_COLUMNS[1:]}
            place = msgspec.convert(given, Place, strict=False)
        except msgspec.ValidationError as error:
            raise HeliologError(f"{folder / _LIST}, line {line}: {error}") from None
        path = folder / row["file"]
        values = _read_columns(path, ())
        days, curves = (
            _of_hours(path, values, place) if "time" in values else (_of_days(path, values, place), None)
        )
        if days.trainable.sum() < _LEAST_DAYS:
            raise HeliologError(
                f"{path} has fewer than {_LEAST_DAYS} whole days with possible radiation. Check its "
                f"units and its position, or take it out of {_LIST}."
            )
        yield CorpusStation(row.get("id") or row["file"], row.get("network", ""), days, curves)


def _read_columns(path: Path, needed: Sequence[str]) -> _Columns:
    try:
        with (gzip.open if path.suffix == ".gz" else open)(
            path, "rt", encoding="utf-8-sig", newline=""
        ) as file:
            header, *rows = [row for row in csv.reader(file) if row] or [[]]
    except (OSError, EOFError, ValueError, csv.Error, zlib.error) as error:
        raise HeliologError(f"{path} cannot be read: {getattr(error, 'strerror', None) or error}.") from None
    if not rows:
        raise HeliologError(f"{path} has no rows.")
    for line, row in enumerate(rows, 2):
        if len(row) != len(header):
            raise HeliologError(
                f"{path}, line {line}: it has {len(row)} cells, and the header {len(header)}."
            )
    return _with(path, dict(zip(header, zip(*rows, strict=True), strict=True)), needed)


def _with(path: Path, columns: _Columns, needed: Sequence[str]) -> _Columns:
    if absent := [name for name in needed if name not in columns]:
        raise HeliologError(f"{path} lacks the column {listed(absent)}.")
    return columns


def _parsed(path: Path, name: str, cells: Sequence[str], kind: str) -> NDArray[np.generic]:
    try:
        return np.array(cells, dtype=kind)
    except ValueError:
        for line, cell in enumerate(cells, 2):
            try:
                np.array([cell], dtype=kind)
            except ValueError:
                raise HeliologError(f"{path}, line {line}: {quoted(cell)} is not valid as {name}.") from None
        raise


def _numbers(path: Path, columns: _Columns, name: str, valid: Variable) -> FloatArray:
    """Return the column, with NaN for what is empty or impossible."""
    cells = [cell or "nan" for cell in columns.get(name) or [""] * len(next(iter(columns.values())))]
    values = _parsed(path, name, cells, "float64").astype(float)
    return np.where((values >= valid.low) & (values <= valid.high), values, np.nan)


def _times(path: Path, name: str, cells: Sequence[str], unit: str) -> IntArray:
    """Return the column in days or seconds since 1970."""
    for line, cell in enumerate(cells, 2):
        if not _STAMPS[unit].fullmatch(cell):
            raise HeliologError(f"{path}, line {line}: {quoted(cell)} is not valid as {name}.")
    times = _parsed(path, name, [cell.removesuffix("Z") for cell in cells], f"datetime64[{unit}]")
    numbers = times.astype(np.int64)
    if (wrong := np.flatnonzero(np.diff(numbers) <= 0)).size:
        raise HeliologError(
            f"{path}, line {wrong[0] + 3}: its {name} is not later than that of the line before."
        )
    if np.ptp(numbers) > _LONGEST_DAYS * (DAY_S if unit == "s" else 1):
        raise HeliologError(
            f"{path} covers over {_LONGEST_DAYS // 365} years. Check its first and last {name}."
        )
    return numbers


def _of_days(path: Path, columns: _Columns, place: Place) -> Days:
    numbers = _times(path, "date", _with(path, columns, ("date", "radiation_mj"))["date"], "D")
    values = {}
    for name, valid in {"radiation_mj": DAY_WEATHER["reference_mj"], **DAY_WEATHER}.items():
        values[name] = np.full(np.ptp(numbers) + 1, np.nan)
        values[name][numbers - numbers[0]] = _numbers(path, columns, name, valid)
    return _days(place, int(numbers[0]), values.pop("radiation_mj"), values)


def _of_hours(path: Path, columns: _Columns, place: Place) -> tuple[Days, Curves]:
    times = _times(path, "time", _with(path, columns, ("ghi",))["time"], "s")
    if (uneven := np.flatnonzero((times - times[0]) % HOUR_S)).size:
        raise HeliologError(f"{path}, line {uneven[0] + 2}: the rows must be whole hours apart.")
    # The days begin at the end of the hour that is nearest to local midnight.
    offset_s = place.offset_s - (int(times[0]) + place.offset_s + HOUR_S // 2) % HOUR_S + HOUR_S // 2
    hours = (times + offset_s) // HOUR_S - 1
    first = int(hours[0] // 24)
    valid = {name: READING_VARIABLES[name] for name in ("ghi", *SENSORS)} | {
        "sunshine_h": Variable("h", 0, 1)
    }
    values = {name: np.full((hours[-1] // 24 + 1 - first, 24), np.nan) for name in valid}
    for name, grid in values.items():
        grid.ravel()[hours - 24 * first] = _numbers(path, columns, name, valid[name])
    measured_mj = np.maximum(values.pop("ghi"), 0) * HOUR_S / 1e6
    temperature, humidity = (np.ma.masked_invalid(values[name]) for name in SENSORS[:2])

    def daily(hourly: np.ma.MaskedArray, summary: np.ma.MaskedArray) -> FloatArray:
        return np.where(hourly.count(axis=1) >= _LEAST_HOURS, summary.filled(np.nan), np.nan)

    weather = {
        "sunshine_h": values.pop("sunshine_h").sum(axis=1),
        "tmax_c": daily(temperature, temperature.max(axis=1)),
        "tmin_c": daily(temperature, temperature.min(axis=1)),
        "rh_pct": daily(humidity, humidity.mean(axis=1)),
        "rain_mm": values["rain"].sum(axis=1),
        "reference_mj": np.full(len(measured_mj), np.nan),
    }
    start, share = date(1970, 1, 1) + timedelta(days=first), np.isfinite(measured_mj).astype(float)
    curves = Curves(
        place.latitude, place.longitude, place.elevation, offset_s, start, measured_mj, share, values
    )
    return _days(place, first, measured_mj.sum(axis=1), weather), curves


def _days(place: Place, first: int, radiation_mj: FloatArray, weather: Mapping[str, FloatArray]) -> Days:
    dates = np.datetime64(first, "D") + np.arange(len(radiation_mj))
    return Days(place.latitude, place.elevation, dates, radiation_mj, weather)
