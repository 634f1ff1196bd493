"""A mosquitto broker on loopback, and a subscriber that keeps what it hears."""

import getpass
import os
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager, suppress
from threading import Event

from paho.mqtt.client import CallbackAPIVersion, Client

MOSQUITTO = shutil.which("mosquitto", path=f"{os.environ.get('PATH', '')}:/usr/sbin")


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.01)


def free_ports(count):
    listeners = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    ports = [one.getsockname()[1] for one in listeners]
    for one in listeners:
        one.close()
    return ports


@contextmanager
def mosquitto(folder, settings, port):
    """`port` is the last listener of the settings."""
    (folder / "mosquitto.conf").write_text(f"user {getpass.getuser()}\nset_tcp_nodelay true\n{settings}\n")
    with subprocess.Popen([MOSQUITTO, "-c", folder / "mosquitto.conf"], stderr=subprocess.DEVNULL) as broker:

        def is_up():
            assert broker.poll() is None, "mosquitto has ended"
            with suppress(ConnectionError), socket.create_connection(("127.0.0.1", port)):
                return True

        try:
            wait_for(is_up)
            yield broker
        finally:
            broker.terminate()


@contextmanager
def subscribed(port, topic, login=None, session=""):
    """A list that fills with (topic, payload). Under a `session`, the broker keeps messages for next time."""
    client, heard, ready = (
        Client(CallbackAPIVersion.VERSION2, session, clean_session=not session),
        [],
        Event(),
    )
    client.on_message = lambda _client, _data, message: heard.append((message.topic, message.payload))
    client.on_subscribe = lambda *_: ready.set()
    if login:
        client.username_pw_set(*login)
    client.connect("127.0.0.1", port)
    client.subscribe(topic, qos=1)
    client.loop_start()
    try:
        assert ready.wait(60)
        yield heard
    finally:
        client.disconnect()
        client.loop_stop()
