import pytest

from heliolog.config.errors import HeliologError
from heliolog.daemon.station import keep_as_last_sound, load_station, usable_station
from support.station import SITE

TWO = f'{SITE}[[reference]]\nname = "sky"\nservice = "nasa-power"\n'
TWO += '[[reference]]\nname = "dang"\nfile = "d.csv"\n'


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"nasa-power"', '"nasa_power"', r"reference\[1\].service: .* Did you mean nasa-power"),
        ('service = "nasa-power"', "", "give service, station, file or url"),
        ('"d.csv"', '"d.csv"\nurl = "http://127.0.0.1/days"', "only one of file and url"),
        ('"d.csv"', '""', "one line of text"),
        ('file = "d.csv"', 'url = "file:///d.csv"', "must start with https://"),
        (
            'file = "d.csv"',
            'url = "http://me:hush@127.0.0.1/days"',
            r"url: no user name or password is allowed",
        ),
        ('"dang"', '"a+b"', r"must have no \+"),
        ('"dang"', '"sky"', "another reference"),
        ('"d.csv"', '"d.csv"\n[[source]]\nname = "dang"\ndriver = "file"', "a source is also named"),
    ],
)
def test_a_mistake_is_named(tmp_path, old, new, words):
    (tmp_path / "station.toml").write_text(TWO.replace(old, new))
    with pytest.raises(HeliologError, match=words):
        load_station(tmp_path)
    assert not usable_station(tmp_path).record_mistake


@pytest.mark.parametrize(
    ("old", "new"), [("nasa-power", "nasa"), ('name = "sky', 'nam = "sky'), ("reference", "refrence")]
)
def test_a_mistake_changes_neither_the_references_nor_their_order(tmp_path, old, new):
    (path := tmp_path / "station.toml").write_text(TWO.replace(old, new, 1))
    assert [one.name for one in usable_station(tmp_path).settings.reference] == ["dang"]
    path.write_text(TWO)
    keep_as_last_sound(tmp_path)
    sound = load_station(tmp_path).settings
    path.write_text(TWO.replace(old, new, 1))
    assert (usable_station(tmp_path).settings, usable_station(tmp_path).record_mistake) == (sound, None)
