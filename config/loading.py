"""Parsing and validating station.toml, and writing a new one."""

import copy
import dataclasses
import json
import re
import tomllib
from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path
from string import Template
from types import UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import msgspec

from heliolog.config.errors import BadSetting, HeliologError, quoted, suggest
from heliolog.config.formats import Layout, chosen
from heliolog.config.instruments import Instrument, history_of, latest_sensitivity
from heliolog.config.secrets import HOW_TO_GIVE, Secret
from heliolog.config.settings import Settings
from heliolog.config.site import Site
from heliolog.config.sources import Source
from heliolog.config.units import NEEDS_SENSITIVITY

SourceTypes = Mapping[str, type[Source]]

_TOML_WORDS = {"str": "text in quotes", "int": "a whole number", "float": "a number", "bool": "true or false"}
_TOML_WORDS |= {"array": "a list", "object": "a table"}


def load_settings(path: Path, source_types: SourceTypes) -> Settings:
    """Parse and validate a settings file. `source_types` maps each driver's name to its schema."""
    try:
        return decode_settings(parse_toml(path.read_bytes()), source_types)
    except BadSetting as error:
        raise HeliologError(placed(path, error)) from None


def placed(path: Path, error: BadSetting) -> str:
    return f"{path}, {error.key}: {error}" if error.key else f"{path}: {error}"


def parse_toml(content: bytes) -> dict[str, Any]:
    try:
        return tomllib.loads(content.decode("utf-8-sig").replace("\r\n", "\n").replace("\r", "\n"))
    except UnicodeDecodeError:
        raise BadSetting("", "this is not UTF-8 text. Save it again as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise BadSetting("", f"this is not valid TOML: {error}.") from None


def decode_settings(document: dict[str, Any], source_types: SourceTypes) -> Settings:
    document = copy.deepcopy(document)
    _use_present_names(document)
    # Only a driver knows whether a channel is a voltage, as the unit may come from a profile. So a channel
    # gets its instrument's sensitivity when the driver has asked for one.
    while True:
        try:
            settings: Settings = _decode(document, Settings, "", source_types)
        except BadSetting as error:
            if not _supply_sensitivity(document, error):
                raise
        else:
            _check_destinations(settings)
            return settings


def _tables(document: Mapping[str, Any], name: str) -> list[dict[str, Any]]:
    """Return the [[name]] tables. Anything of another form is left for `_decode` to report."""
    tables = document.get(name)
    return [one for one in tables if isinstance(one, dict)] if isinstance(tables, list) else []


def _use_present_names(document: dict[str, Any]) -> None:
    for source in _tables(document, "source"):
        if isinstance(names := source.get("formerly"), list):
            for table in (*_tables(document, "correction"), *_tables(document, "instrument")):
                if "source" in table and table["source"] in names:
                    table["source"] = source.get("name")


def _supply_sensitivity(document: dict[str, Any], error: BadSetting) -> bool:
    """Give the channel that lacks a sensitivity its latest instrument's. Return whether that was done."""
    place = re.fullmatch(r"source\[(\d+)\]\.channels\.(\w+)", error.key)
    if not place or NEEDS_SENSITIVITY not in str(error):
        return False
    source, variable = document["source"][int(place[1]) - 1], place[2]
    site = _decode(document["station"], Site, "station", {})
    instruments = _decode(document.get("instrument", []), tuple[Instrument, ...], "instrument", {})
    sensitivity = latest_sensitivity(history_of(instruments, source["name"], variable, site.offset_s))
    channel = source.get("channels", {}).get(variable)
    if sensitivity is None or channel is None or "sensitivity" in channel:
        return False
    channel["sensitivity"] = sensitivity
    return True


def _check_destinations(settings: Settings) -> None:
    for number, destination in enumerate(settings.destination, 1):
        try:
            destination.check_site(settings.station)
        except BadSetting as error:
            raise BadSetting(f"destination[{number}].{error.key}", error) from None


def layout_from_options(base: Layout, values: Mapping[str, Any], site: Site) -> Layout:
    """Apply command-line options to a layout, and validate the result like the settings file."""
    table = msgspec.json.decode(msgspec.json.encode(chosen(base, Layout)))
    for key, value in values.items():
        both_tables = isinstance(value, dict) and isinstance(table.get(key), dict)
        table[key] = table[key] | value if both_tables else value
    try:
        layout: Layout = _decode(table, Layout, "", {})
        layout.check_site(site)
    except BadSetting as error:
        option = "--" if error.key in ("format", "period", "unit") else "--set "
        raise HeliologError(f"{option}{error.key}: {error}") from None
    return layout


def site_from_options(**values: object) -> Site:
    """Build a site from command-line options, and validate it like the settings file."""
    try:
        site: Site = _decode(values, Site, "", {})
    except BadSetting as error:
        raise HeliologError(f"--{error.key.replace('_', '-')}: {error}") from None
    return site


def new_settings_text(site: Site) -> str:
    template = Template(files("heliolog.config").joinpath("template.toml").read_text("utf-8"))
    # JSON's strings and numbers are valid TOML, with quotes and backslashes escaped.
    values = {key: json.dumps(value, ensure_ascii=False) for key, value in dataclasses.asdict(site).items()}
    return template.substitute(values)


def _decode(value: Any, kind: Any, key: str, source_types: SourceTypes) -> Any:
    """Convert a TOML value to the type `kind`, and validate it.

    Tables and lists are handled here, so that an error can name its key. msgspec validates single values.
    """
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is UnionType and (table := next(filter(dataclasses.is_dataclass, arguments), None)):
        is_text = str in arguments and isinstance(value, str)  # an address, in place of where it is kept
        return value if is_text else _decode(value, table, key, source_types)
    if kind is Secret and not isinstance(value, dict):
        raise BadSetting(key, HOW_TO_GIVE)  # does not show the value, which is probably the secret
    if origin is tuple:
        if not isinstance(value, list):
            form = f"[[{key}]], with two brackets" if dataclasses.is_dataclass(arguments[0]) else "a list"
            raise BadSetting(key, f"write this as {form}.")
        return tuple(_decode(v, arguments[0], f"{key}[{n}]", source_types) for n, v in enumerate(value, 1))
    if origin is Mapping or dataclasses.is_dataclass(kind):
        if not isinstance(value, dict):
            raise BadSetting(key, f"expected a table, got {quoted(str(value))}.")
        if origin is Mapping:
            return {k: _decode(v, arguments[1], f"{key}.{k}", source_types) for k, v in value.items()}
        if kind is Source:
            kind = _source_type(value.get("driver"), key, source_types)
        return _decode_table(value, kind, f"{key}." if key else "", source_types)
    if origin is Union and get_origin(arguments[0]) is Literal:  # a choice that may be left out
        return _decode(value, arguments[0], key, source_types)
    if origin is Literal and value not in arguments:
        raise BadSetting(key, f"{value!r} is not allowed. {suggest(str(value), map(str, arguments))}")
    try:
        return msgspec.convert(value, kind)
    except msgspec.ValidationError as error:
        expected = str(error).partition(", got")[0].replace(" | null", "").lower()
        expected = re.sub(r"`(\w+)`", lambda match: _TOML_WORDS.get(match[1], match[1]), expected)
        if "regex" in expected and (described := _description(kind)):
            expected = f"expected {described}"
        raise BadSetting(key, f"{expected}, got {value!r}.") from None


def _description(kind: Any) -> str | None:
    """Return the description of a type's pattern, from its `Meta` annotation."""
    if isinstance(kind, msgspec.Meta):
        return kind.description
    return next(filter(None, map(_description, get_args(kind))), None)


def _source_type(driver: object, key: str, source_types: SourceTypes) -> type[Source]:
    if not isinstance(driver, str) or driver not in source_types:
        problem = "it is missing" if driver is None else f"there is no driver {driver!r}"
        raise BadSetting(f"{key}.driver", f"{problem}. {suggest(str(driver), source_types)}")
    return source_types[driver]


def _decode_table(table: dict[str, Any], kind: Any, prefix: str, source_types: SourceTypes) -> Any:
    # If a key is a Python keyword, such as `from`, its field name ends with an underscore.
    fields = {field.name.rstrip("_"): field for field in dataclasses.fields(kind)}
    types = get_type_hints(kind, include_extras=True)
    hints = {name: types[field.name] for name, field in fields.items()}
    for name in table:
        if name not in hints:
            raise BadSetting(prefix + name, f"unknown key. {suggest(name, hints)}")
    for name, field in fields.items():
        if name not in table and field.default is field.default_factory is dataclasses.MISSING:
            raise BadSetting(prefix + name, "it is missing. Add it to the settings.")
    values = {name: _decode(value, hints[name], prefix + name, source_types) for name, value in table.items()}
    try:
        return kind(**{fields[name].name: value for name, value in values.items()})
    except BadSetting as error:
        raise BadSetting(prefix + error.key, error) from None
