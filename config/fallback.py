"""Finds the settings that the service can use when station.toml has mistakes.

Each table with a mistake is left out or taken from the last sound settings, until the rest is valid.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from heliolog.config.errors import BadSetting, HeliologError
from heliolog.config.loading import SourceTypes, decode_settings, parse_toml, placed
from heliolog.config.settings import Settings

Document = dict[str, Any]

# The tables in which a mistake makes no daily value wrong, and what it has as its effect.
_LOCAL_EFFECTS = {
    "destination": "That destination gets nothing until this is corrected.",
    "alert": "That alert keeps its last sound settings, or is off if it has none.",
    "reference": "That reference keeps its last sound settings, or is off if it has none.",
    "service": "The service keeps its last sound [service] table, or makes no backups if it has none.",
    "page": "The live page is off until this is corrected.",
    "seasons": "The last sound seasons, or the default ones, are used until this is corrected.",
}
_RECORD_EFFECT = "No day is updated or delivered until this is corrected."
_NEVER_FROM_EARLIER = ("destination", "page")  # the edit may have been meant to stop them
# Only the entry with the mistake is taken from the last sound settings.
_BY_NAME = ("source", "alert", "reference")
# Without earlier settings, these lose only the key with the mistake, because logging needs the rest.
_BY_KEY = ("station", "service", "instrument")
_TABLES = tuple(field.name for field in fields(Settings))
_LEAST_LIKENESS = 0.75
# Logging needs none of these. No day is derived while one stands in for the real value.
_STAND_INS = {"name": "Station", "latitude": 0.0, "longitude": 0.0}
_HEADER = re.compile(r"""^[ \t]*\[+[ \t]*["']?([A-Za-z_][\w-]*)["']?[ \t]*(?:[]#\r]|$)""", re.MULTILINE)
_PLACE = re.compile(r"([^.\[]*)(?:\[(\d+)])?\.?([^.\[]*)")


@dataclass(frozen=True)
class Mistake:
    table: str  # empty if the file cannot be parsed
    message: str

    @property
    def stops_record(self) -> bool:
        """Whether daily values could be wrong if they were made without this table."""
        return self.table not in _LOCAL_EFFECTS

    @property
    def effect(self) -> str:
        return _LOCAL_EFFECTS.get(self.table, _RECORD_EFFECT)


def has_no_place(settings: Settings) -> bool:
    return settings.station.latitude == settings.station.longitude == _STAND_INS["latitude"]


def usable_settings(
    path: Path, content: bytes | OSError, last_sound: bytes, source_types: SourceTypes
) -> tuple[Settings, tuple[Mistake, ...]]:
    """Return the settings that can be used, and the mistakes. Raise if there is no usable [station] table."""
    draft = _Draft(last_sound)
    try:
        if isinstance(content, OSError):
            raise BadSetting("", f"it cannot be read: {content.strerror}.")
        draft.document = parse_toml(content)
    except BadSetting as error:
        draft.mistakes.append(Mistake("", placed(path, error)))
        draft.take_sound_tables(b"" if isinstance(content, OSError) else content)
    while True:
        try:
            return draft.in_earlier_order(decode_settings(draft.document, source_types)), tuple(
                draft.mistakes
            )
        except BadSetting as error:
            draft.work_around(path, error)


class _Draft:
    """A settings document from which the mistakes are removed one by one."""

    def __init__(self, last_sound: bytes) -> None:
        self.document: Document = {}
        self.mistakes: list[Mistake] = []
        self._earlier: Document = {}  # a table leaves this when it is taken, so it is tried only once
        self._changed: set[str] = set()
        self._left_out: dict[str, list[int]] = {}
        self._borrowed: list[Document] = []
        with suppress(BadSetting):
            self._earlier = parse_toml(last_sound)
        for name in _NEVER_FROM_EARLIER:
            self._earlier.pop(name, None)

    def take_sound_tables(self, content: bytes) -> None:
        """Parse each table of a file by itself, because the whole file is not valid TOML."""
        broken = set()
        for name, text in _table_texts(content.decode("utf-8-sig", "replace")):
            try:
                value = parse_toml(text.encode())[name]
            except (BadSetting, KeyError):
                broken.add(name)
                continue
            before = self.document.setdefault(name, value)
            if before is not value and isinstance(before, list) and isinstance(value, list):
                before += value
        for name in [*self._earlier]:
            if name in _BY_NAME or name in broken or name not in self.document:
                self._take_earlier(name)
        if "service" in broken - self._changed:
            self.document["service"] = {"backups_kept": 0}

    def work_around(self, path: Path, error: BadSetting) -> None:
        place = _PLACE.match(error.key)
        assert place
        name, number, key = place.groups()
        if error.key in self.document:  # a name in quotes may have a dot in it
            name, number, key = error.key, None, ""
        table = self.document.get(name)
        entry = table[int(number) - 1] if number and isinstance(table, list) else table
        self._note(path, error, name, number, entry)
        if name in self._earlier and name not in _BY_NAME:
            self._take_earlier(name)
        elif name == "station" and isinstance(entry, dict) and key in _STAND_INS:
            entry |= {key: _STAND_INS[key]} if key == "name" else {"latitude": 0.0, "longitude": 0.0}
        elif name == "source" and key == "channels" and self._drop_channel(entry, error.key):
            pass
        elif name in _BY_KEY and isinstance(entry, dict) and key in entry:
            del entry[key]
            if name == "service":  # rotation must not delete backups by a number that nobody chose
                entry["backups_kept"] = 0
        elif name == "station":
            raise HeliologError(self.mistakes[0].message)
        elif number and isinstance(table, list):
            del table[int(number) - 1]
            self._left_out.setdefault(name, []).append(int(number))
        else:
            del self.document[name]
        self._changed.add(name)
        # A table with a wrong name, or a file that was cut short, may have hidden any entry.
        for one in _BY_NAME:
            if name in (one, "station") or name not in _TABLES:
                self._take_earlier(one)

    def in_earlier_order(self, settings: Settings) -> Settings:
        """Put borrowed references back in their place, because another order would revise days."""
        if not (names := [one.get("name") for one in self._borrowed]) or "reference" not in self._changed:
            return settings
        ordered = sorted(settings.reference, key=lambda one: [*names, one.name].index(one.name))
        return replace(settings, reference=tuple(ordered))

    def _drop_channel(self, source: object, place: str) -> bool:
        """Keep the other channels of a source that has no earlier settings. Return whether that was done."""
        if not isinstance(source, dict) or not isinstance(channels := source.get("channels"), dict):
            return False
        earlier = [*self._earlier.get("source", []), *self._borrowed]
        name = [*place.split("."), ""][2]
        if (
            name not in channels
            or len(channels) == 1
            or any(x.get("name") == source.get("name") for x in earlier)
        ):
            return False
        del channels[name]
        return True

    def _note(self, path: Path, error: BadSetting, name: str, number: str | None, entry: object) -> None:
        """Add the mistake, unless it may only be a result of an earlier one."""
        is_borrowed = any(entry is one for one in self._borrowed)
        was_unparsed = bool(self.mistakes) and not self.mistakes[0].table
        if is_borrowed or was_unparsed or (name in self._changed and name not in (*_BY_NAME, "destination")):
            return
        key = error.key
        if number:
            in_file = int(number)
            for gone in reversed(self._left_out.get(name, [])):
                in_file += gone <= in_file
            key = key.replace(f"[{number}]", f"[{in_file}]", 1)
        meant = get_close_matches(name, _TABLES, 1, _LEAST_LIKENESS)  # [[alerts]] concerns only the alerts
        self.mistakes.append(Mistake([*meant, name][0], placed(path, BadSetting(key, error))))

    def _take_earlier(self, name: str) -> None:
        if (earlier := self._earlier.pop(name, None)) is None:
            return
        present = self.document.get(name)
        if name in _BY_NAME and isinstance(earlier, list):
            # They come last, so each is left out again if a sound entry has its name or its port.
            self._borrowed += earlier
            earlier = [*(present if isinstance(present, list) else []), *earlier]
        self.document[name] = earlier
        self._changed.add(name)


def _table_texts(text: str) -> Iterator[tuple[str, str]]:
    """Yield the name and text of each top-level table, with the tables inside it."""
    headers = list(_HEADER.finditer(text))
    for header, following in zip(headers, [*headers[1:], None], strict=False):
        yield header[1], text[header.start() : following.start() if following else None]
