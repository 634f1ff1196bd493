"""Cells to values in the stored units, and the check that an assumed unit fits them."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date

import numpy as np

from heliolog.config.times import DAY_S
from heliolog.config.variables import LARGEST_VALUE, Key
from heliolog.drivers.files.account import Floats
from heliolog.drivers.files.cells import is_missing, is_number, read_number
from heliolog.drivers.files.columns import Pick, option_for
from heliolog.drivers.files.layout import Layout
from heliolog.drivers.files.options import DecimalMark
from heliolog.drivers.text import BadFile

_NEGATIVE_CODES = (-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -99999, -6999, -7999, -32768)
_POSITIVE_CODES = (99.9, 99.99, 999, 999.9, 9999, 9999.9, 99999, 999999, 6999, 7999, 32766, 32767, 65535)
_INTEGER_CODES = (-2147483648, 2147483647)
_TRACE = ("t", "tr", "trace", "ip")


class ValueReader:
    """For one column."""

    def __init__(self, pick: Pick, about: str, mark: DecimalMark | None, missing: Sequence[str]) -> None:
        self.pick, self._mark = pick, mark
        self._words = {word.strip().lower() for word in missing}
        self.codes = [
            code for code in (*_NEGATIVE_CODES, *_POSITIVE_CODES, *_INTEGER_CODES) if self._is_code(code)
        ]
        self.codes += [
            read_number(word, "point") for word in missing if re.fullmatch(r"-?\d{1,9}(\.\d+)?", word)
        ]
        # As in a legend's `-1 for <0.05 mm`.
        self._traces = [float(code) for code in re.findall(r"(-\d{1,4}) for <", about)]

    def _is_code(self, code: float) -> bool:
        """-99 tenths of a degree are weather, as are 999 W/m2."""
        scale, limits = self.pick.scale, self.pick.limits
        if scale.interval_power:
            return code < 0 or (code >= 99999 and scale.gain >= 1000)
        return not limits.low <= scale.apply(code) <= limits.high or (code < 0 and scale.gain > 0.5)

    def raw(self, cell: str) -> float:
        """The number as written, or NaN for a missing mark."""
        if self._mark != "comma":
            try:
                if abs(value := float(cell)) <= LARGEST_VALUE and "_" not in cell:
                    return value
            except ValueError:
                pass
        word = cell.strip().lower()
        if not word or word in self._words or is_missing(word):
            return math.nan
        if word in _TRACE and self.pick.limits.unit == "mm":
            return 0.0
        return read_number(cell.rstrip("% ") if self.pick.unit == "%" else cell, self._mark)

    def convert(self, raw: Floats, codes_met: Counter[float]) -> Floats:
        is_code = np.zeros(len(raw), dtype=bool)
        lowest, highest = np.fmin.reduce(raw), np.fmax.reduce(raw)
        for code in (code for code in self.codes if lowest <= code <= highest):
            is_code |= raw == code
        codes_met.update(raw[is_code].tolist())
        values = np.where(np.isin(raw, self._traces), 0, raw) if self._traces else raw
        if (self.pick.scale.gain, self.pick.scale.offset) != (1, 0):
            values = (values * self.pick.scale.gain + self.pick.scale.offset).round(
                9
            )  # 35 tenths are 3.5, with no trailing digits
        return np.where(is_code | (np.abs(values) > LARGEST_VALUE), np.nan, values)


def check_assumed_unit(
    layout: Layout,
    key: Key,
    reader: ValueReader,
    days: Sequence[date | None],
    span_s: int,
    extraterrestrial_mj: Callable[[list[date]], Floats],
) -> None:
    """Stop where the first rows, dated by `days` over `span_s`, are unlike weather in the stored unit."""
    pick, pairs = reader.pick, []
    for day, row in zip(days, layout.sample, strict=True):
        with suppress(ValueError):
            if (
                day
                and is_number(row[pick.index])
                and (value := reader.raw(row[pick.index])) not in reader.codes
            ):
                pairs.append((day, value))
    if not pairs:
        return
    values = np.array([value for _, value in pairs])
    usual, high = np.median(values), np.quantile(values, 0.95)
    fits = pick.limits.low <= usual and high <= pick.limits.high
    if pick.variable in ("radiation_mj", "reference_mj", "ghi"):
        ceiling = extraterrestrial_mj([day for day, _ in pairs])
        lit = ceiling > 1
        if key == "time":
            # Even under cloud, noon has more than a sixth of the day's mean above the atmosphere.
            is_whole_day = (
                span_s >= DAY_S and len(pairs) > 20 and values.min() < values.max() / 10 and lit.all()
            )
            fits = high < 1600 and not (is_whole_day and values.max() * DAY_S / 1e6 < ceiling.min() / 6)
        elif lit.any():
            # kWh taken for MJ never reach a clearness of 0.25.
            clearness = values[lit] / ceiling[lit]
            fits = np.median(clearness) < 1 and np.quantile(clearness, 0.95) > 0.25
    elif pick.limits.unit == "%":
        fits = fits and high > 1.1
    if not fits:
        raise BadFile(
            f"{layout.label(pick.index)} states no unit, and values such as {high:.4g} are unlike "
            f"{pick.variable} in {pick.unit}. "
            f"Add --column {option_for(layout, pick.variable, pick.index, 'UNIT')}, "
            "and name the other columns to be read too."
        )
