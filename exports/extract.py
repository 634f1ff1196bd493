"""The part of the record that goes into one file, and the code that all formats share."""

import hashlib
import io
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from importlib import import_module
from typing import Literal, TextIO

from heliolog.config.errors import HeliologError
from heliolog.config.formats import FORMATS, Layout
from heliolog.config.instruments import Tour
from heliolog.config.site import Site
from heliolog.estimation.doubts import is_doubted
from heliolog.estimation.types import SUNSHINE_DERIVED, Day, is_suspect
from heliolog.exports.credits import Credit
from heliolog.exports.formats import Table

Quality = Literal["measured", "estimated", "suspect", "missing"]


@dataclass(frozen=True)
class Extract:
    site: Site
    layout: Layout
    table: Table
    days: Sequence[Day] = ()  # the table's rows, if its period is the day
    # Of the model that estimated the day.
    held_out_rmse_mj: Mapping[date, float] = field(default_factory=dict)
    times_sent: Mapping[date, int] = field(default_factory=dict)  # earlier deliveries to this destination
    # Few formats need these two, so they are loaded only when called.
    wind_m_s: Callable[[date], float | None] = lambda _: None  # a day's mean
    record: Callable[[], Sequence[Day]] = tuple  # every day that the station has
    instruments: Sequence[Tour] = ()  # those that serve in the file's period
    credits: Sequence[Credit] = ()  # of the references that made its days


def write(extract: Extract, output: TextIO) -> None:
    if not extract.days and not FORMATS[extract.layout.format].is_table:
        raise HeliologError("there is no finished day to write.")
    import_module(f"heliolog.exports.writers.{extract.layout.format}").write(extract, output)


def encode(extract: Extract) -> bytes:
    buffer = io.BytesIO()
    with io.TextIOWrapper(buffer, encoding="utf-8", newline="") as output:
        write(extract, output)
        output.flush()
        return buffer.getvalue()


def quality(day: Day, variable: str = "radiation_mj") -> Quality:
    """Return the quality that is reported to an agency for one value.

    A day that is both suspect and partly estimated is reported as suspect.
    """
    if getattr(day, variable) is None:
        return "missing"
    suspect = is_suspect(day.flags)
    if variable == "sunshine_h" and SUNSHINE_DERIVED in day.flags:
        return "suspect" if suspect else "estimated"
    if variable != "radiation_mj":
        return "estimated" if variable == "reference_mj" else "measured"
    if is_doubted(day):
        return "suspect"
    return "measured" if day.origin == "measured" else "estimated"


def withheld(day: Day, layout: Layout) -> Day:
    """Return the day without the values that the `as_missing` setting excludes."""
    if not layout.as_missing:
        return day
    if quality(day, "sunshine_h") in layout.as_missing:
        day = day._replace(sunshine_h=None)
    labels = {quality(day), day.method, "estimated" if day.origin in ("partial", "estimated") else None}
    if labels.isdisjoint(layout.as_missing):
        return day
    return day._replace(
        radiation_mj=None,
        low_mj=None,
        high_mj=None,
        measured_mj=None,
        clearness=None,
        origin="missing",
        method=None,
        flags=(*day.flags, "withheld"),
    )


def station_label(site: Site, layout: Layout) -> str:
    """Return the station's label for file names and MQTT topics.

    It is ASCII, without characters that are special to a shell, a URL or a broker.
    """
    if layout.station_id:
        return layout.station_id
    if site.wigos_id:
        return f"WIGOS_{site.wigos_id}"
    plain = "".join(c for c in unicodedata.normalize("NFKD", site.name) if not unicodedata.combining(c))
    words = "-".join(re.findall(r"[A-Za-z0-9]+", plain))
    if words and plain.isascii() and len(words) <= 40:
        return words
    # Add a hash, so that names in another script and shortened names stay unique.
    return f"{words[:31].rstrip('-') or 'station'}-{hashlib.sha256(site.name.encode()).hexdigest()[:8]}"


def file_name(extract: Extract) -> str:
    """Return the file name that the format's readers expect, or else one made of the station and years."""
    writer = import_module(f"heliolog.exports.writers.{extract.layout.format}")
    if extract.days and hasattr(writer, "file_name"):
        return str(writer.file_name(extract))
    years = dict.fromkeys(str(day.date.year) for day in (*extract.days[:1], *extract.days[-1:]))
    label = station_label(extract.site, extract.layout)
    name, extension = extract.layout.format, FORMATS[extract.layout.format].extension
    # A format that uses another format's extension adds its own name, so that the two files differ.
    suffix = f"_{name}" if extension in FORMATS.keys() - {name} else ""
    return f"{label}_{'-'.join(years) or extract.layout.period}{suffix}.{extension}"
