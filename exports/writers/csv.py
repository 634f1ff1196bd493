"""The period's table as CSV."""

from typing import TextIO

from heliolog.exports.extract import Extract
from heliolog.exports.formats import write_csv
from heliolog.exports.units import converted


def write(extract: Extract, output: TextIO) -> None:
    write_csv(converted(extract.table, extract.layout), output)
