import re
import shutil
import subprocess

import pytest

from heliolog.daemon.station import load_station
from support.commands import heliolog

needs_systemd = pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs Debian's systemd")


@pytest.fixture(params=["service", "service@"])
def unit(request, tmp_path):
    path = tmp_path / ("heliolog@jumla.service" if "@" in request.param else "heliolog.service")
    path.write_text(heliolog("template", request.param).stdout)
    return path


def analyze(*arguments):
    return subprocess.run(["systemd-analyze", *arguments], capture_output=True, text=True, check=True)


@needs_systemd
def test_systemd_accepts_the_unit_and_finds_it_hardened(unit):
    assert "heliolog" not in analyze("verify", unit).stderr
    report = analyze("security", "--offline=true", unit).stdout
    assert float(re.search(r"exposure level for \S+ ([\d.]+)", report)[1]) <= 2.5


def test_the_two_units_differ_only_in_the_stations_name():
    one, several = (heliolog("template", name).stdout.split("[Unit]")[1] for name in ("service", "service@"))
    assert re.sub("[ /-]%i", "", several) == one


def test_the_udev_rules_give_the_serial_group_access():
    rules = [line for line in heliolog("template", "udev").stdout.splitlines() if line[:1].isalpha()]
    assert rules
    assert all(re.fullmatch(r'([A-Z]+(\{\w+\})?[=+]?="[^"]+"(, |$))+', rule) for rule in rules)
    assert all('GROUP="dialout"' in rule for rule in rules)


@pytest.mark.parametrize(("name", "devices"), [("jumla", 1), ("dhankuta", 2), ("modbus", 3)])
def test_each_example_station_loads_with_its_destination(tmp_path, name, devices):
    text = re.sub(r"(?m)^# (?=\[\[|\w+ = )", "", heliolog("template", name).stdout)
    (tmp_path / "station.toml").write_text(text)
    station = load_station(tmp_path)
    assert (len(station.devices), len(station.settings.destination)) == (devices, 1)
