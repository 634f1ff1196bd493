"""A TCP relay on loopback that can be down, silent, or cut after so many bytes."""

import math
import select
import socket
from contextlib import suppress
from threading import Event, Thread


class BadLink:
    """It refuses connections until `up` is called."""

    def __init__(self, server_port):
        self.server_port = server_port
        self.allowance = math.inf  # bytes that each connection may carry towards the server
        self.silent = False
        self._listener = socket.socket()
        self._listener.bind(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self._stop = Event()
        self._threads = []

    def up(self):
        self._listener.listen()
        self._start(self._accept)

    def close(self):
        self._stop.set()
        for thread in self._threads:
            thread.join()
        self._listener.close()

    def _start(self, work, *arguments):
        thread = Thread(target=work, args=arguments, daemon=True)
        thread.start()
        self._threads.append(thread)

    def _accept(self):
        while not self._stop.is_set():
            if select.select([self._listener], [], [], 0.02)[0]:
                self._start(self._relay, self._listener.accept()[0])

    def _relay(self, client):
        left = self.allowance
        with client, socket.create_connection(("127.0.0.1", self.server_port)) as server, suppress(OSError):
            for end in (client, server):
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while left > 0 and not self._stop.is_set():
                for source in select.select([client, server], [], [], 0.02)[0]:
                    if not (data := source.recv(min(left, 65536) or 1)):
                        return
                    if source is client:
                        left -= len(data)
                    if not self.silent:
                        (server if source is client else client).sendall(data)
