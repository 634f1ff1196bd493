"""The `compare` command: compares the records of several stations on one page or in one table."""

from collections import Counter
from collections.abc import Sequence
from datetime import date
from pathlib import Path

from heliolog.config.errors import HeliologError
from heliolog.config.references import Reference
from heliolog.daemon.analysis.report import load_record, write_document, write_figures
from heliolog.daemon.delivery.credits import load_credits
from heliolog.daemon.delivery.export import check_output, open_output
from heliolog.daemon.references.once import with_references
from heliolog.daemon.station import Station, load_station
from heliolog.exports.formats import write_csv
from heliolog.exports.report.comparison import comparison, ranked, ranking_csv


def compare_stations(
    folders: Sequence[Path],
    now: float,
    first: date,
    last: date,
    page: Path | None,
    table: Path | None,
    figures: Path | None,
    references: Sequence[Reference] = (),
) -> None:
    stations = _by_name(folders)
    for station in stations.values():
        check_output(page, station)
        check_output(table, station)
    records, credits = {}, []
    for name, station in stations.items():
        with with_references(station, references) as (db, opened):
            records[name] = load_record(db, opened, now, first, last)
            credits += load_credits(db, opened.settings, records[name].rows)
    entries = ranked(records)
    if table:
        with open_output(table) as output:
            write_csv(ranking_csv(entries), output)
    if page:
        write_document(comparison(entries, credits), page, figures)
    elif figures:
        write_figures(comparison(entries), figures)


def _by_name(folders: Sequence[Path]) -> dict[str, Station]:
    """Load the stations and return them by name. If two share a name, their folders are added to it."""
    resolved = [folder.resolve() for folder in folders]
    if twice := [folder for folder in folders if resolved.count(folder.resolve()) > 1]:
        raise HeliologError(f"{twice[0]} is given twice.")
    if files := [folder for folder in folders if folder.is_file()]:
        raise HeliologError(
            f"{files[0]} is a file. Make a station of it with `heliolog init` and `heliolog import`."
        )
    stations = [load_station(folder) for folder in folders]
    names = Counter(station.site.name for station in stations)
    return {one.site.name + f" ({one.folder})" * (names[one.site.name] > 1): one for one in stations}
