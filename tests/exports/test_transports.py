"""Each protocol against a real server on loopback, reached through a link that can be made bad."""

import json
import math
import os
import re
import subprocess
import sys
import uuid
from contextlib import ExitStack, closing
from pathlib import Path
from types import SimpleNamespace

import pytest
from minio import Minio

from support import agency
from support.agency import backlog_of, configure, csv_rows, files_in, station_with
from support.bad_link import BadLink
from support.broker import MOSQUITTO, free_ports, mosquitto, subscribed, wait_for
from support.commands import heliolog

asyncssh = pytest.importorskip("asyncssh")
trustme = pytest.importorskip("trustme")

USER, PASSWORD = "jumla", "c0rrect/horse+battery"
SECURE = ("https", "ftps", "s3s", "mqtts")
PROTOCOLS = ("http", "ftp", "sftp", "s3", "mqtt", *SECURE)
RECORD = agency.days(200)
NAME = "Jumla_000001_2024-06-01_2024-12-17.csv"


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    folder, authority = tmp_path_factory.mktemp("keys"), trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(folder / "server.pem")
    trustme.CA().cert_pem.write_to_path(folder / "other-ca.pem")
    for name in ("host", "client", "other"):
        key = asyncssh.generate_private_key("ssh-ed25519")
        key.write_private_key(folder / name)
        key.write_public_key(folder / f"{name}.pub")
        (folder / f"{name}.fingerprint").write_text(key.get_fingerprint())
    asyncssh.read_private_key(folder / "client").write_private_key(
        folder / "locked", passphrase=PASSWORD, rounds=1, ignore_few_rounds=True
    )
    (folder / "login").write_text(f"{USER}:{PASSWORD}")
    return folder


@pytest.fixture(scope="module")
def servers(tmp_path_factory, keys):
    root = tmp_path_factory.mktemp("agency")
    command = [sys.executable, "-P", Path(agency.__file__).with_name("servers.py"), root, keys]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with ExitStack() as stack:
        environment = os.environ | {"AWS_EC2_METADATA_DISABLED": "true"}
        child = stack.enter_context(subprocess.Popen(command, env=environment, **pipes))
        stack.callback(child.terminate)
        ports, heard = json.loads(child.stdout.readline()), []
        if MOSQUITTO:
            ports["mqtt"], ports["mqtts"] = free_ports(2)
            subprocess.run(["mosquitto_passwd", "-b", "-c", keys / "users", USER, PASSWORD], check=True)
            (keys / "rights").write_text(f"user {USER}\ntopic solar/#\ntopic unheard/#\n")
            settings = (
                f"password_file {keys}/users\nacl_file {keys}/rights\nlistener {ports['mqtt']} 127.0.0.1\n"
                f"listener {ports['mqtts']} 127.0.0.1\ncertfile {keys}/server.pem\nkeyfile {keys}/server.pem"
            )
            stack.enter_context(mosquitto(keys, settings, ports["mqtts"]))
            heard = stack.enter_context(subscribed(ports["mqtt"], "solar/#", (USER, PASSWORD)))
        login = {"access_key": USER, "secret_key": PASSWORD, "region": "us-east-1"}
        s3 = Minio(endpoint=f"127.0.0.1:{ports['s3']}", secure=False, **login)
        s3.make_bucket(bucket_name="wis2box-incoming")
        yield SimpleNamespace(root=root, ports=ports, heard=heard, s3=s3)
        s3._http.clear()


class Route:
    """A station, a link, and a place of its own on one of the servers."""

    def __init__(self, protocol, folder, servers, keys, link):
        self.protocol, self.folder, self.servers, self.link = protocol, folder, servers, link
        self.inbox = servers.root / uuid.uuid4().hex
        self.inbox.mkdir()
        host, place = f"127.0.0.1:{link.port}", self.inbox.name
        self.settings = {
            "url": f"{protocol.partition('-')[0]}://{host}/{'solar/' * ('mqtt' in protocol)}{place}/",
            "username": USER,
            "password": '{ file = "password" }',
            "batch_size": 200,
            "ca_file": str(keys / "ca.pem") if protocol in SECURE else None,
            "host_key": (keys / "host.fingerprint").read_text() if protocol == "sftp" else None,
        }
        if "s3" in protocol:
            self.settings["url"] = f"s3://wis2box-incoming/urn:wmo:md:np-dhm:{place}"
            self.settings["endpoint"] = f"http{protocol[2:]}://{host}"
        self.station = station_with(folder, RECORD)
        (folder / "password").write_text(PASSWORD + "\n")

    def configure(self, **changes):
        configure(self.folder, {k: v for k, v in (self.settings | changes).items() if v is not None})

    def send(self, *options, status=0, **changes):
        self.configure(**changes)
        return heliolog("send", self.station, *options, status=status).stderr

    def fails(self, **changes):
        """The error of a try that must deliver nothing."""
        error = self.send(status=1, **changes)
        (row,) = backlog_of(self.folder)
        assert (row.days_waiting, row.last_success) == (200, None)
        assert error.count("\n") == 1
        assert row.last_error in error
        assert "horse" not in error
        assert b"horse" not in (self.folder / "station.db").read_bytes()
        assert [name for name in self.received() if not name.startswith(".")] == []
        return error

    def delivers(self, *options, **changes):
        self.send(*options, **changes)
        wait_for(self.received)
        ((name, body),) = self.received().items()
        assert re.fullmatch(NAME.replace("000001", r"\d{6}"), name)
        assert body == heliolog("export", self.station).stdout.encode()
        (row,) = backlog_of(self.folder)
        assert (row.days_waiting, row.last_error) == (0, None)

    def received(self):
        if "mqtt" in self.protocol:
            prefix = f"solar/{self.inbox.name}/Jumla/"
            return {t.removeprefix(prefix): body for t, body in self.servers.heard if t.startswith(prefix)}
        if "s3" in self.protocol:
            s3, prefix = self.servers.s3, f"urn:wmo:md:np-dhm:{self.inbox.name}/"
            bucket = {"bucket_name": "wis2box-incoming"}
            names = [one.object_name for one in s3.list_objects(**bucket, prefix=prefix)]
            return {n.removeprefix(prefix): s3.get_object(**bucket, object_name=n).data for n in names}
        return files_in(self.inbox)

    def answer(self, how):
        self.inbox.with_suffix(".answer").write_text(how)

    def requests(self):
        return [json.loads(line) for line in self.inbox.with_suffix(".log").read_text().splitlines()]


@pytest.fixture
def route(request, tmp_path, servers, keys):
    if request.param not in servers.ports:
        pytest.skip("mosquitto is not installed")
    with closing(BadLink(servers.ports[request.param])) as link:
        yield Route(request.param, tmp_path, servers, keys, link)


def over(*protocols):
    return pytest.mark.parametrize("route", protocols, indirect=True)


@over(*PROTOCOLS)
def test_a_server_that_is_down_silent_refusing_and_cut_off_gets_the_whole_file_when_back(route):
    assert "refused" in route.fails()

    route.link.up()
    route.link.silent = True
    route.fails(timeout_seconds=0.1)
    route.link.silent = False

    if "s3" in route.protocol:  # moto takes any key
        assert "NoSuchBucket" in route.fails(url="s3://absent/")
    else:
        (route.folder / "wrong").write_text("wrong horse")
        error = route.fails(password='{ file = "wrong" }')
        assert any(words in error for words in ("401", "Authentication failed", "Not authorized"))

    # FTP's data go by a connection of their own, so here it is the commands that are cut.
    route.link.allowance = {"ftp": 160, "ftps": 1000}.get(route.protocol, 8000)
    route.fails()

    route.link.allowance = math.inf
    route.delivers()


@over("http", "ftp", "sftp", "s3")
def test_a_file_that_is_sent_again_replaces_itself(route):
    route.link.up()
    for _ in range(2):
        route.send("--again", format="dssat")
    assert list(route.received()) == ["JUML2401.WTH"]


@over("ftp-cut")
def test_a_cut_file_that_an_ftp_server_takes_for_whole_never_gets_its_name(route):
    route.link.up()
    assert "received 1000 of" in route.fails()
    assert list(route.received()) == [f".{NAME}.part"]


@over("ftp-drop-box")
def test_a_server_that_allows_no_rename_is_served_without(route):
    route.link.up()
    assert "550" in route.fails()
    (route.inbox / f".{NAME}.part").unlink()
    route.delivers(rename=False)


@over(*SECURE)
def test_a_certificate_from_another_authority_or_for_another_name_is_refused(route, keys):
    route.link.up()
    assert "certificate is not trusted" in route.fails(ca_file=str(keys / "other-ca.pem"))
    assert "certificate is not trusted" in route.fails(ca_file=None)
    key = "endpoint" if "s3" in route.protocol else "url"
    assert "mismatch" in route.fails(**{key: route.settings[key].replace("127.0.0.1", "localhost")})
    assert "absent.pem" in route.fails(ca_file="absent.pem")


@over("sftp")
@pytest.mark.parametrize("form", ["fingerprint", "pub", "known_hosts"])
def test_only_the_host_key_that_was_given_is_trusted(route, keys, form):
    def trusting(name):
        if form != "known_hosts":
            return {"host_key": (keys / f"{name}.{form}").read_text().strip()}
        (route.folder / "hosts").write_text(
            f"[127.0.0.1]:{route.link.port} {(keys / f'{name}.pub').read_text()}"
        )
        return {"host_key": None, "known_hosts": "hosts"}

    route.link.up()
    shown = (keys / "host.fingerprint").read_text()
    assert f"host key is not trusted: it shows ssh-ed25519 {shown}" in route.fails(**trusting("other"))
    route.delivers(**trusting("host"))


@over("sftp")
def test_an_unknown_host_is_not_trusted(route, monkeypatch):
    monkeypatch.setenv("HOME", str(route.folder))
    route.link.up()
    assert "host key is not trusted" in route.fails(host_key=None)


@over("sftp")
@pytest.mark.parametrize("locked", [False, True])
def test_sftp_logs_in_with_a_key(route, keys, locked):
    route.link.up()
    assert "passphrase" in route.fails(key_file=str(keys / "locked"), password=None)
    assert "Authentication failed" in route.fails(key_file=str(keys / "other"), password=None)
    route.delivers(
        **{"key_file": str(keys / "locked")}
        if locked
        else {"key_file": str(keys / "client"), "password": None}
    )


@over("https")
def test_post_names_the_file_in_a_header_and_can_carry_a_token(route, monkeypatch):
    monkeypatch.setenv("AGENCY_TOKEN", PASSWORD)
    route.link.up()
    url = route.settings["url"] + "?network=solar"
    route.delivers(url=url, method="POST", username=None, password=None, token='{ env = "AGENCY_TOKEN" }')
    (request,) = route.requests()
    assert (request["method"], request["path"]) == ("POST", f"/{route.inbox.name}/?network=solar")
    assert request["Content-Type"] == "text/csv"


@over("http")
@pytest.mark.parametrize("status", ["301", "302", "303", "307", "308"])
def test_a_redirect_is_neither_followed_nor_taken_for_success(route, status):
    route.link.up()
    route.answer(status)
    assert "Redirects are not followed" in route.fails()
    assert len(route.requests()) == 1


@over("http")
def test_a_server_cannot_get_the_login_or_control_codes_into_the_log(route):
    route.link.up()
    route.answer("echo")
    error = route.fails(url=route.settings["url"] + "?signature=horse")
    assert "Basic ***" in error
    assert "\x1b" not in error


@over("http")
def test_an_answer_that_comes_drop_by_drop_times_out(route):
    route.link.up()
    route.answer("drip")
    assert "timed out" in route.fails(timeout_seconds=0.3)


@over("http")
def test_a_kill_between_sending_and_recording_leads_to_the_same_file_again(route):
    route.link.up()
    route.answer("never")
    route.configure()
    with subprocess.Popen([sys.executable, "-P", "-m", "heliolog.daemon", "send", route.station]) as child:
        try:
            wait_for(lambda: len(csv_rows(*route.received().values())) == 200)
            assert heliolog("send", "--due", route.station).stderr == ""  # it leaves the first to its work
        finally:
            child.kill()
    before = route.received()
    (route.inbox / NAME).unlink()
    agency.store(route.folder, [agency.day(agency.FIRST, radiation_mj=5.0, revision=2)])
    route.answer("201")
    route.send()
    assert list(route.received()) == [NAME, "Jumla_000002_2024-06-01_revised.csv"]
    assert route.received()[NAME] == before[NAME]


@over("http")
def test_a_file_that_was_too_large_is_split_once_batch_size_is_lowered(route):
    route.link.up()
    route.answer("413")
    route.fails()
    route.answer("201")
    route.send(batch_size=50)
    assert [len(csv_rows(body)) for body in route.received().values()] == [50] * 4


@over("http")
def test_a_hanging_destination_holds_up_no_other(route):
    route.link.up()
    route.answer("never")
    (route.folder / "copy").mkdir()
    settings = {key: value for key, value in route.settings.items() if value} | {"timeout_seconds": 3600}
    configure(route.folder, settings, {"name": "copy", "url": "copy"})
    with subprocess.Popen([sys.executable, "-P", "-m", "heliolog.daemon", "send", route.station]) as child:
        try:
            wait_for(lambda: [row.days_waiting for row in backlog_of(route.folder)] == [200, 0])
        finally:
            child.kill()


@over("mqtt")
def test_a_message_that_the_broker_would_drop_is_not_delivered(route):
    route.link.up()
    unheard = route.settings["url"].replace("solar", "unheard")
    assert "Not authorized" in route.fails(url=route.settings["url"].replace("solar", "forbidden"))
    assert "nobody at the broker subscribes" in route.fails(url=unheard)
    assert "sent 200 days" in route.send(url=unheard, require_subscriber=False)


@over("mqtt")
def test_an_older_broker_is_spoken_to_in_its_version(route):
    route.link.up()
    route.delivers(mqtt_version="3.1.1")
