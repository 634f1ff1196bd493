"""A program that serves FOLDER on loopback by every protocol but MQTT, and prints the ports as JSON.

Run: python servers.py FOLDER KEYS. It ends when its standard input is closed.
"""

import asyncio
import base64
import json
import logging
import ssl
import sys
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread

import asyncssh
from moto.server import DomainDispatcherApplication, create_backend_app
from pyftpdlib.authorizers import DummyAuthorizer
from pyftpdlib.handlers import DTPHandler, FTPHandler, TLS_FTPHandler
from pyftpdlib.ioloop import IOLoop
from pyftpdlib.servers import FTPServer
from werkzeug.serving import make_server

HOST = "127.0.0.1"
FOLDER, KEYS = map(Path, sys.argv[1:3])
USER, PASSWORD = (KEYS / "login").read_text().split(":", 1)


def background(serve):
    Thread(target=serve, daemon=True).start()


def tls():
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(KEYS / "server.pem")
    return context


class Uploads(BaseHTTPRequestHandler):
    """Logs each request beside its folder. A file `.answer` there chooses the next answers."""

    def do_PUT(self):
        path = self.path.partition("?")[0]
        name = self.headers["Content-Disposition"].split('"')[1]
        folder = FOLDER / path.split("/")[1]
        body = self.rfile.read(length := int(self.headers["Content-Length"]))
        if len(body) < length:
            return
        with folder.with_suffix(".log").open("a") as log:
            print(json.dumps({"method": self.command, "path": self.path, **self.headers}), file=log)
        logins = f"Bearer {PASSWORD}", "Basic " + base64.b64encode(f"{USER}:{PASSWORD}".encode()).decode()
        answer = order.read_text() if (order := folder.with_suffix(".answer")).exists() else "201"
        if self.headers["Authorization"] not in logins:
            answer = "401"
        if answer in ("201", "never"):
            (folder / (name if self.command == "POST" else path.split("/")[2])).write_bytes(body)
        if answer == "never":
            self.rfile.read()
        elif answer == "echo":
            self.wfile.write(f"\x1b[2J{self.headers['Authorization']} {self.path}\r\n".encode())
        elif answer == "drip":
            for byte in b"HTTP/1.1 201 " + b"." * 100:
                self.wfile.write(bytes([byte]))
                time.sleep(0.1)
        else:
            self.send_response(int(answer))
            self.send_header("Location", f"{path}.moved")
            self.end_headers()

    do_POST = do_PUT


def http(secure):
    server = ThreadingHTTPServer((HOST, 0), Uploads)
    if secure:
        server.socket = tls().wrap_socket(server.socket, server_side=True, do_handshake_on_connect=False)
    background(server.serve_forever)
    return server.server_port


class CutData(DTPHandler):
    """Takes the end of the data for the end of the file after 1,000 bytes, as when a link drops."""

    def recv(self, _size):
        if self.tot_bytes_received >= 1000:
            while self.socket.setblocking(True) or self.socket.recv(65536):
                pass
            self.handle_close()
            return b""
        return super().recv(1000)


def ftp(base, rights="elrdfw", **more):
    authorizer = DummyAuthorizer()
    authorizer.add_user(USER, PASSWORD, str(FOLDER), perm=rights)
    handler = type("Handler", (base,), {"authorizer": authorizer, "auth_failed_timeout": 0.01, **more})
    server = FTPServer((HOST, 0), handler, ioloop=IOLoop())
    background(lambda: server.serve_forever(timeout=0.02, handle_exit=False))
    return server.address[1]


class Login(asyncssh.SSHServer):
    def password_auth_supported(self):
        return True

    def validate_password(self, username, password):
        return (username, password) == (USER, PASSWORD)


def sftp():
    async def listen():
        return await asyncssh.listen(
            HOST,
            0,
            server_factory=Login,
            server_host_keys=[KEYS / "host"],
            authorized_client_keys=str(KEYS / "client.pub"),
            sftp_factory=lambda channel: asyncssh.SFTPServer(channel, chroot=bytes(FOLDER)),
            gss_host=None,
        )

    loop = asyncio.new_event_loop()
    server = loop.run_until_complete(listen())
    background(loop.run_forever)
    return server.get_port()


def s3(secure):
    application = DomainDispatcherApplication(create_backend_app)
    server = make_server(HOST, 0, application, threaded=True, ssl_context=tls() if secure else None)
    background(server.serve_forever)
    return server.server_port


if __name__ == "__main__":
    logging.disable()
    secure = {"certfile": str(KEYS / "server.pem"), "tls_control_required": True, "tls_data_required": True}
    ports = {
        "http": http(False),
        "https": http(True),
        "ftp": ftp(FTPHandler),
        "ftp-cut": ftp(FTPHandler, dtp_handler=CutData),
        "ftp-drop-box": ftp(FTPHandler, "ew"),
        "ftps": ftp(TLS_FTPHandler, **secure),
        "sftp": sftp(),
        "s3": s3(False),
        "s3s": s3(True),
    }
    print(json.dumps(ports), flush=True)
    sys.stdin.read()
