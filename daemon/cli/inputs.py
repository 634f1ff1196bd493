"""The input of a command: a station, or `FILE... PLACE` imported into a temporary station."""

import sqlite3
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Any

import click

from heliolog.config.errors import HeliologError
from heliolog.config.references import SERVICES
from heliolog.config.settings import Settings
from heliolog.daemon.cli import options
from heliolog.daemon.cli.file_options import file_reading
from heliolog.daemon.cli.references import reference_options
from heliolog.daemon.station import Station, load_station, site_at, temporary_station
from heliolog.storage.database import open_database


@dataclass(frozen=True)
class Inputs:
    folder: Path
    files: Sequence[Path]
    place: Mapping[str, Any]
    file_options: Mapping[str, Any]
    named: Sequence[str] = ()  # the references
    mirror: str | None = None

    @property
    def is_station(self) -> bool:
        """With a reference, a place is enough for a record."""
        return not self.files and not (self.named and _has_any(self.place))

    @property
    def read_files(self) -> list[Path]:
        return [*self.files, *(Path(text) for text in self.named if text not in SERVICES)]

    @contextmanager
    def opened(self, output: Path | None, **settings: Any) -> Iterator[tuple[sqlite3.Connection, Station]]:
        """Yield the database and the station, with any files imported and any references fetched.

        `settings` holds extra settings tables for a temporary station.
        """
        from heliolog.daemon.delivery.export import check_output
        from heliolog.daemon.ingest.importer import FileOptions, import_study
        from heliolog.daemon.references.once import fetch_or_fail, named_references, with_references

        if (not self.files and _has_any(self.file_options)) or (self.is_station and _has_any(self.place)):
            raise HeliologError(
                "these options describe a file, but none was given. A station has its own settings."
                + " For a place without a file, add --reference." * (not self.named and _has_any(self.place))
            )
        check_not_read(output, self.read_files)
        references = named_references(self.named, self.mirror)
        if {file.resolve() for file in self.files} & {one.path.resolve() for one in references if one.path}:
            raise HeliologError("--reference: a file cannot be its own reference.")
        if self.is_station:
            check_output(output, station := load_station(self.folder))
            with with_references(station, references) as opened:
                yield opened
            return
        chosen = Settings(station=site_at(self._name(), **self.place), reference=references, **settings)
        with temporary_station(chosen) as station, open_database(station.database) as db:
            import_study(db, station, self.files, FileOptions(**self.file_options), time.time())
            fetch_or_fail(db, station, references)
            yield db, station

    def _name(self) -> str:
        if not self.files:
            return f"{self.place['latitude']}, {self.place['longitude']}"
        return "".join(filter(str.isprintable, self.files[0].name))[:200] or "Files"


def _has_any(values: Mapping[str, Any]) -> bool:
    return any(value not in (None, ()) for value in values.values())


def check_not_read(output: Path | None, files: Sequence[Path]) -> None:
    if output is not None and output.resolve() in [file.resolve() for file in files]:
        raise HeliologError(f"{output} is one of the files to be read. Choose another --output.")


def files_or_station(command: Callable[..., None]) -> Callable[..., None]:
    """Add the file, place and station arguments, and pass them to the command as one `Inputs`."""

    @click.argument("files", nargs=-1, type=options.PATH, metavar="[FILE...]")
    @options.place
    @options.bounds
    @file_reading
    @reference_options
    @options.station
    @wraps(command)
    def gathered(
        folder: Path, files: Sequence[Path], named: Sequence[str], mirror: str | None, **others: Any
    ) -> None:
        place, file_options = (
            {name: others.pop(name) for name in options.names_in(group)}
            for group in (options.together(options.place, options.bounds), file_reading)
        )
        command(Inputs(folder, files, place, file_options, named, mirror), **others)

    return gathered
