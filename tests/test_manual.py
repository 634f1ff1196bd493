"""The manual stays true: its commands parse, its settings load, its links hold, and nothing is left out."""

import dataclasses
import re
import shlex
import subprocess
import sys
from pathlib import Path
from typing import get_args, get_type_hints

import click
import pytest

from heliolog import estimation
from heliolog.config.settings import Settings
from heliolog.daemon.cli import main
from heliolog.daemon.station import load_station
from heliolog.drivers.files.sources import FILE_SOURCES
from heliolog.drivers.registry import DRIVERS
from support.commands import new_station

ROOT = Path(__file__).parents[1]
PAGES = {path: path.read_text("utf-8") for path in (*ROOT.glob("*.md"), *sorted(ROOT.glob("docs/*.md")))}
SITE = (
    '[station]\nname = "A"\nlatitude = 29\nlongitude = 82\nutc_offset = "+05:45"\nwigos_id = "0-20000-0-1"\n'
)
MANUAL = "\n".join(PAGES.values())


def commands(group=main, path=()):
    for name, command in group.commands.items():
        yield " ".join((*path, name)), command
        if isinstance(command, click.Group):
            yield from commands(command, (*path, name))


COMMANDS = dict(commands())


def command_lines(text):
    """Those that start a line of code."""
    for line in re.findall(
        r"^ *(?:\w+ && )?(?:sudo (?:-u \w+ )?)?(?:\S*/bin/)?heliolog (.*)$", text.replace("\\\n", " "), re.M
    ):
        yield shlex.split(re.split(r" [|>&#]", line)[0])


def parse(arguments):
    command, context = main, None
    while True:
        try:
            context = command.make_context(command.name, arguments, parent=context)
        except click.BadParameter as error:
            if "does not exist" not in str(error):  # an example's files need not
                raise
        if not isinstance(command, click.Group):
            return command
        arguments = [*context._protected_args, *context.args]
        _, command, arguments = command.resolve_command(context, arguments)


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_has_examples_that_parse_and_a_line_in_the_reference(name):
    examples = list(command_lines(COMMANDS[name].help))
    assert examples
    assert all(parse(example) in COMMANDS.values() for example in examples)
    assert f"`{name}" in PAGES[ROOT / "docs/commands.md"]


@pytest.mark.parametrize("name", COMMANDS)
def test_each_option_is_documented(name):
    options = [
        param.opts[0]
        for param in COMMANDS[name].params
        if isinstance(param, click.Option) and not param.hidden
    ]
    assert [option for option in options if not re.search(rf"{option}\b(?!-)", MANUAL)] == []


def keys_of(kind):
    if dataclasses.is_dataclass(kind):
        for name, hint in get_type_hints(kind).items():
            yield name.rstrip("_")
            yield from keys_of(hint)
    for argument in get_args(kind):
        yield from keys_of(argument)


def test_each_setting_is_documented():
    kinds = (Settings, *FILE_SOURCES.values(), *(driver.settings for driver in DRIVERS.values()))
    keys = {key for kind in kinds for key in keys_of(kind)}
    assert {key for key in keys if not re.search(rf"[`.]\[*{key}[]` .]|\b{key} = ", MANUAL)} == set()


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
class TestEachPage:
    def test_its_commands_parse(self, page):
        assert all(
            parse(line) in COMMANDS.values() for line in command_lines(PAGES[page]) if "--help" not in line
        )

    def test_its_settings_load(self, page, tmp_path):
        for block in re.findall(r"```toml\n(.*?)```", PAGES[page], re.S):
            if "[[source]]" in block or "[source." not in block:  # else it is a part of a table
                (tmp_path / "station.toml").write_text(
                    block if "[station]" in block else SITE + block, "utf-8"
                )
                assert load_station(tmp_path).site.name

    def test_its_links_lead_somewhere(self, page):
        for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", PAGES[page]):
            path = (page.parent / target).resolve() if target else page
            assert path.exists(), target
            if anchor:
                headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
                assert anchor in [re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings]


def test_the_readme_leads_to_every_page():
    assert [
        page.name for page in ROOT.glob("docs/*.md") if f"(docs/{page.name})" not in PAGES[ROOT / "README.md"]
    ] == []


def test_the_public_python_names_are_these_and_each_is_documented():
    """Programs rely on them. A name may be added here, and never taken away."""
    assert set(estimation.__all__) == {
        *(
            "MODEL_NAMES",
            "Record",
            "Result",
            "record",
            "fit",
            "predict",
            "validate",
            "day_of_year",
            "declination",
        ),
        *("sunset_angle", "day_length_h", "extraterrestrial_mj", "clear_sky_mj", "sun_position"),
    }
    assert [name for name in estimation.__all__ if f"`{name}" not in PAGES[ROOT / "docs/python.md"]] == []


def test_no_module_takes_the_place_of_a_public_name_once_it_is_imported():
    assert {path.stem for path in (ROOT / "estimation").iterdir()}.isdisjoint(estimation.__all__)


@pytest.mark.parametrize("arguments", [["--help"], ["status"]])
def test_light_commands_load_neither_scipy_nor_matplotlib(arguments, tmp_path):
    command = [
        sys.executable,
        "-P",
        "-X",
        "importtime",
        "-m",
        "heliolog.daemon",
        new_station(tmp_path),
        *arguments,
    ]
    loaded = set(re.findall(r"\| +(\w+)", subprocess.run(command, capture_output=True, text=True).stderr))
    assert "click" in loaded
    assert not loaded & {"scipy", "matplotlib", "pandas"}
