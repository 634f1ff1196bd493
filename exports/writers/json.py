"""The period's table as JSON, with the station, and with the error of each estimate's method."""

import json
from typing import TextIO

from heliolog.exports.credits import credit_keys
from heliolog.exports.extract import Extract, quality
from heliolog.exports.formats import Table
from heliolog.exports.instruments import as_keys
from heliolog.exports.units import converted


def write(extract: Extract, output: TextIO) -> None:
    site, layout, table = extract.site, extract.layout, extract.table
    if layout.period == "day":
        rows = (
            (*row, quality(day), extract.held_out_rmse_mj.get(day.date) if day.method else None)
            for row, day in zip(table.rows, extract.days, strict=True)
        )
        table = Table((*table.columns, "quality", "held_out_rmse_mj"), rows)
    table = converted(table, layout)
    keys = ("name", "wigos_id", "latitude", "longitude", "elevation", "utc_offset", "instrument")
    instruments = {"instruments": list(map(as_keys, extract.instruments))} if extract.instruments else {}
    head = {
        "station": {key: getattr(site, key) for key in keys}
        | {"station_id": layout.station_id}
        | instruments,
        "period": layout.period,
        "radiation_unit": None if layout.period == "reading" else layout.unit,
    } | ({"references": list(map(credit_keys, extract.credits))} if extract.credits else {})
    # Write row by row, so that years of readings do not have to fit in memory.
    output.write(_dumped(head).removesuffix("}") + ', "rows": [')
    for number, row in enumerate(table.rows):
        output.write((",\n" if number else "\n") + _dumped(dict(zip(table.columns, row, strict=True))))
    output.write("\n]}\n")


def _dumped(value: object) -> str:
    return json.dumps(value, default=str, allow_nan=False)
