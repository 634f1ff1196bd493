import random
import re
from dataclasses import fields
from pathlib import Path

import pytest

from heliolog.config.destinations import Destination
from heliolog.config.errors import BadSetting, HeliologError
from heliolog.config.formats import Bufr, Climsoft
from heliolog.config.loading import load_settings
from heliolog.config.secrets import Secret
from support.agency import JUMLA, WIGOS, configure

DOCS = Path(__file__).resolve().parents[2] / "docs"
HTTPS = {"url": "https://example.org/in/"}
LOGIN = {"username": "me", "password": '{ env = "KEY" }'}


def refusal(folder, *destinations, site=JUMLA):
    configure(folder, *destinations, site=site)
    with pytest.raises(HeliologError) as error:
        load_settings(folder / "station.toml", {})
    return str(error.value)


@pytest.mark.parametrize(
    ("settings", "key", "advice"),
    [
        ({"url": "htps://example.org"}, "url", "Did you mean https?"),
        ({"url": "https:/example.org"}, "url", "name the host"),
        ({"url": "https://me:hunter2@example.org"}, "url", "no password"),
        ({"url": "https://me:hunter2/x@example.org"}, "url", "host or port"),
        ({"url": "ftp://example.org/a%0d%0aDELE%20b"}, "url", "one line"),
        ({"url": "mqtt://example.org/a/+"}, "url", "wildcard"),
        ({"url": "mqtt://example.org"}, "url", "topic"),
        ({"url": "file://mnt/usb"}, "url", "file:///"),
        ({"url": "s3://bucket", **LOGIN}, "endpoint", "name the server"),
        ({"url": "s3://bucket", "endpoint": "https://example.org"}, "username", "missing"),
        ({"url": "sftp://me@example.org"}, "password", "key_file"),
        ({"url": "sftp://example.org", "host_key": "ab:cd", **LOGIN}, "host_key", "SHA256:"),
        (HTTPS | {"username": "me", "password": "hunter2"}, "password", "env ="),
        (HTTPS | {"token": '{ env = "A", file = "b" }'}, "token.env", "credential ="),
        (HTTPS | {"token": '{ value = "hunter2" }'}, "token.value", "unknown key"),
        (HTTPS | {"pasword": "hunter2"}, "pasword", "Did you mean password?"),
        ({"url": "http://example.org", "ca_file": "ca.pem"}, "ca_file", "applies to https"),
        (HTTPS | {"format": "buffr"}, "format", "Did you mean bufr?"),
        (HTTPS | {"format": "bufr"}, "format", "wigos_id"),
        (HTTPS | {"period": "hour"}, "period", "day, month"),
        (HTTPS | {"as_missing": ["suspects"]}, "as_missing[1]", "Did you mean suspect?"),
        (HTTPS | {"bufr.centre": 98}, "bufr", "the format is csv"),
        (HTTPS | {"climsoft.elements.tmax": 2}, "climsoft.elements.tmax", "Did you mean tmax_c?"),
    ],
)
def test_a_mistake_is_refused_at_start_and_no_secret_is_repeated(tmp_path, settings, key, advice):
    message = refusal(tmp_path, settings)
    assert f"destination[1].{key}: " in message
    assert advice in message
    assert "hunter2" not in message


@pytest.mark.parametrize("wigos_id", ["44424", "15-0-0-1", "0-65535-0-1", "0-1-0-" + "1" * 17, "0-1-0-a/b"])
def test_an_impossible_wigos_id_is_refused(tmp_path, wigos_id):
    assert "station.wigos_id" in refusal(tmp_path, site=f'{JUMLA}wigos_id = "{wigos_id}"')


def test_any_url_is_either_refused_or_shown_without_its_query():
    draw, pieces = random.Random(1), [*":/@[]?#%. \n", "//", "%0a", "::1", "host", "80", "99999", "é"]
    accepted = 0
    for _ in range(3000):
        url = (
            draw.choice(["https://", "ftp://", "mqtt://"])
            + "".join(draw.choices(pieces, k=4))
            + "?key=hunter2"
        )
        try:
            shown = Destination(name="a", url=url).address
            accepted += 1
        except BadSetting as error:
            shown = str(error)
        assert shown.isprintable()
        assert "hunter2" not in shown
    assert accepted > 50


def test_secrets_come_from_the_environment_a_file_or_systemd(tmp_path, monkeypatch):
    (tmp_path / "key").write_bytes(b"\xef\xbb\xbfa b \r\n")
    monkeypatch.setenv("KEY", "a b ")
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(tmp_path))
    assert {
        Secret(env="KEY").read(Path()),
        Secret(file="key").read(tmp_path),
        Secret(credential="key").read(Path()),
    } == {"a b "}


@pytest.mark.parametrize(
    ("place", "advice"),
    [
        ({"env": "HELIOLOG_UNSET"}, "no secret in the environment variable HELIOLOG_UNSET"),
        ({"file": "absent"}, "cannot read"),
        ({"file": "key"}, "one line"),
        ({"credential": "key"}, "LoadCredential="),
    ],
)
def test_an_unusable_secret_is_named_by_its_place(tmp_path, monkeypatch, place, advice):
    monkeypatch.delenv("CREDENTIALS_DIRECTORY", raising=False)
    (tmp_path / "key").write_text("hunter2\r\nX-Other: header")
    with pytest.raises(HeliologError, match=advice) as error:
        Secret(**place).read(tmp_path)
    assert "hunter2" not in str(error.value)


def test_the_docs_name_every_setting_and_their_examples_load(tmp_path):
    text = (DOCS / "agencies.md").read_text("utf-8") + (DOCS / "formats.md").read_text("utf-8")
    names = {one.name.rstrip("_") for kind in (Destination, Bufr, Climsoft) for one in fields(kind)}
    assert [name for name in names if not re.search(rf"[`.]{name}`", text)] == []
    examples = re.findall(r"```toml\n(\[\[destination.*?)```", text, re.DOTALL)
    (tmp_path / "station.toml").write_text("\n".join(["[station]", WIGOS, *examples]))
    assert len(load_settings(tmp_path / "station.toml", {}).destination) >= 4
