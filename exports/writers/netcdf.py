"""A time series by the CF conventions, in NetCDF's classic format, which SciPy writes."""

import io
from typing import Any, TextIO

import numpy as np
from scipy.io import netcdf_file

from heliolog.config.errors import listed
from heliolog.config.times import DAY_S, day_start
from heliolog.estimation.types import WITHDRAWN, Day
from heliolog.exports.credits import credit_lines
from heliolog.exports.extract import Extract, quality, station_label
from heliolog.exports.instruments import as_text

_FILL = -9999.0
_RADIATION = "integral_wrt_time_of_surface_downwelling_shortwave_flux_in_air"
# For each column of the record: the variable's name, long name, standard name, unit and cell method.
_VARIABLES = {
    "radiation_mj": ("radiation", "global radiation", _RADIATION, "MJ m-2", "sum"),
    "low_mj": ("radiation_low", "lower end of an estimate's 90 % interval", None, "MJ m-2", "sum"),
    "high_mj": ("radiation_high", "upper end of an estimate's 90 % interval", None, "MJ m-2", "sum"),
    "sunshine_h": ("sunshine", "sunshine", "duration_of_sunshine", "h", "sum"),
    "tmax_c": ("tmax", "highest temperature", "air_temperature", "degC", "maximum"),
    "tmin_c": ("tmin", "lowest temperature", "air_temperature", "degC", "minimum"),
    "rh_pct": ("rh", "relative humidity", "relative_humidity", "%", "mean"),
    "rain_mm": ("rain", "precipitation", "lwe_thickness_of_precipitation_amount", "mm", "sum"),
}
_ANCILLARY = {"radiation": "radiation_status radiation_low radiation_high", "sunshine": "sunshine_status"}
_STATUSES = ("measured", "partly_estimated", "estimated", "suspect", "missing")
_AT_STATION = "lat lon alt station"


def write(extract: Extract, output: TextIO) -> None:
    site, buffer = extract.site, io.BytesIO()
    with netcdf_file(buffer, "w") as file:
        _set_attributes(
            file,
            Conventions="CF-1.8",
            featureType="timeSeries",
            title=f"Daily global radiation at {site.name}",
            source=_source(extract),
            acknowledgement="\n".join(credit_lines(extract.credits)) or None,
            history="Written by Heliolog",
            comment=f"Days run from midnight to midnight at UTC{site.utc_offset.removeprefix('UTC')}.",
            instrument=site.instrument,
            instrument_history="\n".join(map(as_text, extract.instruments)) or None,
            wigos_id=site.wigos_id,
        )
        _add_coordinates(file, extract)
        _add_days(file, extract)
        _add_methods(file, extract)
        file.flush()
        output.buffer.write(buffer.getvalue())


def _source(extract: Extract) -> str:
    text = "Surface observation, with gaps filled by models fitted at the station"
    if not extract.credits:
        return text
    names = listed([one.name for one in extract.credits])
    if all(day.origin in ("estimated", "missing") for day in extract.days):
        return f"Estimates, with no surface observation of radiation. References: {names}"
    return f"{text} and by references: {names}"


def _add_methods(file: netcdf_file, extract: Extract) -> None:
    """Say which references made each day. The names are free text, so they cannot be flag meanings."""
    if extract.credits:
        methods = np.array([(day.method or "").encode() for day in extract.days])
        file.createDimension("method_length", methods.itemsize)
        letters = methods.view("S1").reshape(len(methods), -1)
        long_name = "method of the estimate, and after each + a reference that it used"
        _add(
            file,
            "radiation_method",
            letters,
            ("time", "method_length"),
            long_name=long_name,
            _Encoding="utf-8",
        )


def _add_coordinates(file: netcdf_file, extract: Extract) -> None:
    site, label = extract.site, station_label(extract.site, extract.layout).encode()
    file.createDimension("time", len(extract.days))
    file.createDimension("ends", 2)
    file.createDimension("label", len(label))
    starts = np.array([day_start(day.date, site.offset_s) for day in extract.days], dtype=float)
    # Use local noon: at nearly every offset, its UTC date is the station's own date. That is not true of
    # midnight.
    time = _add(file, "time", starts + DAY_S / 2, ("time",), standard_name="time", long_name="local noon")
    _set_attributes(time, units="seconds since 1970-01-01 00:00:00", calendar="standard", axis="T")
    _set_attributes(time, bounds="time_bounds")
    _add(file, "time_bounds", np.column_stack([starts, starts + DAY_S]), ("time", "ends"))
    _add(file, "lat", np.float64(site.latitude), (), standard_name="latitude", units="degrees_north")
    _add(file, "lon", np.float64(site.longitude), (), standard_name="longitude", units="degrees_east")
    _add(file, "alt", np.float64(site.elevation), (), standard_name="altitude", units="m", positive="up")
    _add(
        file, "station", np.frombuffer(label, "S1"), ("label",), long_name="station", cf_role="timeseries_id"
    )


def _add_days(file: netcdf_file, extract: Extract) -> None:
    def add(name: str, values: Any, **attributes: object) -> Any:
        return _add(file, name, values, ("time",), coordinates=_AT_STATION, **attributes)

    for column, (name, long_name, standard_name, units, method) in _VARIABLES.items():
        values = [_FILL if (value := getattr(day, column)) is None else value for day in extract.days]
        variable = add(name, np.array(values, dtype=float), long_name=long_name, standard_name=standard_name)
        _set_attributes(variable, units=units, cell_methods=f"time: {method}", _FillValue=np.float64(_FILL))
        if name in _ANCILLARY:
            _set_attributes(variable, ancillary_variables=_ANCILLARY[name])
            add(
                f"{name}_status",
                np.array([_status(day, column) for day in extract.days], dtype="i1"),
                long_name=f"origin of the {long_name}",
                standard_name="status_flag",
                flag_values=np.arange(len(_STATUSES), dtype="i1"),
                flag_meanings=" ".join(_STATUSES),
            )
    revisions = np.array([day.revision for day in extract.days])
    # The classic format has no 64-bit integer. A double holds the large revisions of a new card exactly.
    revisions = revisions.astype("i4" if revisions.max() < 2**31 else "f8")
    add("revision", revisions, long_name="revision of the day", units="1")
    if any(withdrawn := [WITHDRAWN in day.flags for day in extract.days]):
        add(
            "withdrawn",
            np.array(withdrawn, dtype="i1"),
            long_name="whether the day has left the record",
            flag_values=np.arange(2, dtype="i1"),
            flag_meanings="in_the_record withdrawn",
        )


def _status(day: Day, column: str) -> int:
    word = quality(day, column)
    is_partial = (column, word, day.origin) == ("radiation_mj", "estimated", "partial")
    return _STATUSES.index("partly_estimated" if is_partial else word)


def _add(file: netcdf_file, name: str, values: Any, dimensions: tuple[str, ...], **attributes: object) -> Any:
    variable = file.createVariable(name, values.dtype, dimensions)
    variable.data[...] = values
    _set_attributes(variable, **attributes)
    return variable


def _set_attributes(target: object, **attributes: object) -> None:
    for name, value in attributes.items():
        if value is not None:
            setattr(target, name, value.encode() if isinstance(value, str) else value)
