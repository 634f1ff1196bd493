"""One definition for each service whose downloads are recognised. To add a service, add one here."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from heliolog.config.times import HOUR_S
from heliolog.drivers.files.downloads import headers
from heliolog.drivers.files.table.options import Stamp

_POWER_PROSE = re.compile(r'(?i)"?(NASA/POWER|Dates \(|Location:|Elevation from|(The )?value for missing)')


@dataclass(frozen=True, kw_only=True)
class Download:
    name: str  # of the source that gets its values, and of the service in a [[reference]] table
    title: str
    # Regular expressions. `header` matches a line that the service writes above its table, and `telltale` a
    # name that betrays the service where those lines were deleted.
    header: str
    telltale: str = "(?!)"
    radiation: str  # the column of global radiation under the real sky
    others: str = ".*"  # its other columns. Those that match neither were added by the user
    weather: Mapping[str, str] = field(default_factory=dict)  # the variable of a column, by its name
    stamp: Stamp = "start"  # of rows that are shorter than a day
    unit: str | None = None  # of its radiation, if that is always the same
    facts: Callable[[Sequence[str]], headers.Facts]
    clean: Callable[[str], str] | None = None  # makes a line fit the general reader

    def has_header(self, head: Sequence[str]) -> bool:
        return any(re.search(self.header, line[:1000], re.IGNORECASE) for line in head[:300])


def _power_facts(head: Sequence[str]) -> headers.Facts:
    position = headers.position_in_prose(head)
    if headers.says(head, r"Dates \(.* in UTC"):
        return headers.Facts(position, 0)
    # Its "local solar time" is the whole hour of the nearest 15 degrees of longitude.
    return headers.Facts(position, position and round(position[1] / 15) * HOUR_S)


def _cams_facts(head: Sequence[str]) -> headers.Facts:
    position = headers.position_in_prose(head)
    if position and headers.says(head, r"Time reference: True solar"):
        return headers.Facts(position, round(position[1] * 4) * 60)
    return headers.Facts(position, 0)


DOWNLOADS = (
    Download(
        name="nasa-power",
        title="NASA POWER",
        header=r"^\W*NASA/POWER .*(Resolution|Degree)|^[$*] ?WEATHER( DATA)? ?: ?NASA[ /]POWER",
        telltale=r"(ALL|CLR)SKY_SFC_SW",
        radiation=r".*ALLSKY_SFC_SW_DWN.*",
        others=r"(ALLSKY|CLRSKY|TOA|PRECTOT).*|(T|RH|QV|WS|WD)\d+M(_\w+|DEW|WET)?|TS(_\w+)?|PS",
        weather={
            "T2M": "temp_air",
            "T2M_MAX": "tmax_c",
            "T2M_MIN": "tmin_c",
            "RH2M": "relative_humidity",
            "PRECTOTCORR": "rain",
            "PRECTOT": "rain",
        },
        facts=_power_facts,
        # These lines have so many numbers that they would hide a short table.
        clean=lambda line: "" if _POWER_PROSE.match(line) else line,
    ),
    Download(
        name="open-meteo",
        title="Open-Meteo",
        header=r"elevation\W+utc_offset_seconds\W+timezone",
        # A station may name its own column shortwave_radiation, so that name alone is not enough.
        telltale=r"shortwave_radiation_(sum|instant)|temperature_2m.*shortwave_radiation"
        r"|shortwave_radiation(.*temperature_2m|_\(W/m[^2)]{1,2}\))",
        radiation=r"shortwave_radiation(?!_(clear|meas|obs|ground|station))\w*",
        others=r"(temperature|relative|dew|wind)\w*_\d+m\w*|(precipitation|rain)(?!_mm)\w*"
        r"|(sunshine_duration|surface_pressure|pressure_msl|global_tilted|shortwave_radiation_clear)\w*"
        r"|(direct|diffuse|terrestrial)_(radiation|normal)\w*",
        weather={
            "temperature_2m": "temp_air",
            "temperature_2m_max": "tmax_c",
            "temperature_2m_min": "tmin_c",
            "relative_humidity_2m": "relative_humidity",
            "relative_humidity_2m_mean": "rh_pct",
            "precipitation": "rain",
            "precipitation_sum": "rain_mm",
        },
        stamp="end",
        facts=lambda head: headers.site_table(head, "utc_offset_seconds", 1),
    ),
    Download(
        name="nsrdb",
        title="the NSRDB",
        header=r"^\W*NSRDB\W*[,;\t]",
        radiation="GHI",
        weather={"Temperature": "temp_air", "Relative_Humidity": "relative_humidity"},
        unit="W/m2",
        facts=lambda head: headers.site_table(head, "Time Zone", HOUR_S),
        # The lines about the site have names such as "GHI Units", and would be taken for the header.
        clean=lambda line: "" if re.match(r'"?(Source|NSRDB)"?[,;\t]', line) else line,
    ),
    Download(
        name="cams",
        title="CAMS",
        header=r"^\W*Title: CAMS|Observation period\W+TOA\W+Clear sky GHI",
        radiation="GHI",
        unit="Wh/m2",
        facts=_cams_facts,
        # A row's time is written as start/end.
        clean=lambda line: re.sub(r"(?<=T\d\d:\d\d:\d\d)(\.0)?/[-\dT:.]+", "", line),
    ),
)


def spelled_plainly(text: str) -> str:
    """People and programs such as R write a name's underscores as spaces or dots."""
    return re.sub(r"[ .]+", "_", text)


def downloads_in(head: Sequence[str]) -> tuple[Download, ...]:
    """Return the services of which a file's first lines show a trace."""
    texts = [line[:4000] for line in head[:300] if not line[:1].isdigit()]
    return tuple(
        one
        for one in DOWNLOADS
        if one.has_header(texts)
        or any(re.search(one.telltale, spelled_plainly(line), re.I) for line in texts)
    )
