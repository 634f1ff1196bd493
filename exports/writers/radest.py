"""RadEst's ASCII file for one year: day of the year, rain, highest and lowest temperature, radiation."""

from typing import TextIO

from heliolog.exports import series
from heliolog.exports.extract import Extract


def write(extract: Extract, output: TextIO) -> None:
    layout = extract.layout
    values = series.columns(extract, "rain_mm", "tmax_c", "tmin_c", "radiation_mj")
    series.check_whole(extract, values, layout.missing_code)
    for day, *row in zip(extract.days, *values.values(), strict=True):
        cells = [str(series.day_of_year(day.date)), *(series.cell(v, 2, layout.missing_code) for v in row)]
        output.write(layout.separator.join(cells) + "\r\n")  # RadEst is a Windows program
