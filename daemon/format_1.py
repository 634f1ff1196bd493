"""The digests that release 0.1.0 stored. They are recognised, so that an upgrade rebuilds nothing.

That release hashed Python's `repr` of its objects. The names and the order of the fields below are a frozen
copy of that text. Never add a field here.
"""

import hashlib
import zlib
from collections.abc import Mapping

from heliolog.config.quality import Correction, Limits, Quality
from heliolog.config.settings import Estimation, Pin, Settings
from heliolog.config.sources import Channel, Source
from heliolog.drivers.devices.modbus_registers import Register
from heliolog.drivers.files.table.options import Choice, ReadOptions
from heliolog.drivers.registry import DRIVERS

_DEVICE = """name driver port timezone interval_seconds baudrate bytesize parity stopbits rs485 poll_seconds
    timeout_seconds"""
_LINE = f"{_DEVICE} channels date_format separator pattern missing stamp request"
_SCALING = "polynomial unit sensitivity mm_per_tip counter wraps_at"
# For each class: the name that it had, then its fields.
_CLASSES = {
    Pin: "Pin name parameters",
    Estimation: "Estimation coefficients",
    Quality: """Quality replace_suspect level_tolerance pair_tolerance clock_warning_minutes
        clock_suspect_minutes night_w repeated_days carpentras_a carpentras_b limits""",
    Limits: "Limits low high spike stuck_hours rests_below rests_above",
    Correction: "Correction source variable from_ to gain final_gain offset shift_minutes exclude",
    Choice: "Choice variable header unit",
    ReadOptions: """ReadOptions columns sensitivity zone stamp date_order format_name year interval_s decimal
        missing encoding sheet take_suspect""",
    Channel: f"Channel {_SCALING} field",
    Register: f"""Register {_SCALING} register address type word_order missing scale decimals_at divisor_at
        range_at""",
    DRIVERS["line"].settings: f"LineSource {_LINE}",
    DRIVERS["logbox"].settings: f"LogboxSource {_LINE} download_minutes download_line_feed",
    DRIVERS["modbus"].settings: f"""ModbusSource {_DEVICE} device_id profile channels function address_offset
        rtu_over_tcp""",
    DRIVERS["sdi12"].settings: f"Sdi12Source {_DEVICE} address profile channels command crc missing",
}
_DAY = """date radiation_mj measured_mj good_mj measured_share read_share gap_clear_sky_mj sunshine_h tmax_c
    tmin_c rh_pct rain_mm reference_mj flags dni_sunshine_h ghi_sunshine_h source by_the_day lag_s night_w
    rival rival_ratio"""


def text_of(value: object) -> str:
    """Return what `repr` gave for the value."""
    if type(value) in _CLASSES:
        name, *fields = _CLASSES[type(value)].split()
        return f"{name}({', '.join(f'{field}={text_of(getattr(value, field))}' for field in fields)})"
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key!r}: {text_of(one)}" for key, one in value.items()) + "}"
    if isinstance(value, tuple):
        return f"({', '.join(map(text_of, value))}{',' * (len(value) == 1)})"
    return repr(value)


def digest(value: object) -> str:
    return hashlib.blake2b(text_of(value).encode(), digest_size=8).hexdigest()


def settings_digest(settings: Settings) -> str:
    site, order = settings.station, [source.name for source in settings.source]
    place = site.latitude, site.longitude, site.elevation, site.offset_s
    estimation = Estimation(coefficients=settings.estimation.coefficients or "fao56")
    return digest((place, order, settings.model, estimation, settings.quality))


def day_digest(observation: object) -> str:
    return digest(tuple(getattr(observation, field) for field in _DAY.split()))


def source_digest(source: Source) -> int:
    return zlib.crc32(text_of(source).encode())
