"""The small HTTP server behind the phone endpoint and the live page."""

import errno
import ipaddress
import math
import select
import socket
import socketserver
import sys
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from edgehar.base.errors import DeviceError

MAX_CONNECTIONS = 32
_GRACE_S = 0.5  # A new connection has this long for its request, however many others wait.
_RETRY_S = 0.02
_LINGER_S = 2.0
_EVERY_ADDRESS = ("0.0.0.0", "::")


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def url_of(host: str, port: int) -> str:
    """What to type on another device."""
    if host in _EVERY_ADDRESS:
        host = socket.gethostname().removesuffix(".local") + ".local"  # A Mac's has it already.
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"


def listening_error(host: str, port: int, error: Exception) -> DeviceError:
    in_use = getattr(error, "errno", None) in (errno.EADDRINUSE, errno.EACCES)
    remedy = "choose another port" if in_use else "give an address of this machine"
    cause = getattr(error, "strerror", None) or error
    return DeviceError(f"can't listen on {host}:{port} ({cause}): {remedy}")


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    timeout = 10.0  # A client that says nothing gives its place back.
    disable_nagle_algorithm = True
    server: "Server"

    def parse_request(self) -> bool:
        """Half a request, from a client that lost its place, is not answered."""
        return super().parse_request() and self.server.holds(self.connection)

    def reply(
        self,
        status: HTTPStatus,
        body: bytes,
        content_type: str = "text/plain; charset=utf-8",
        headers: Mapping[str, str] | None = None,
    ) -> None:
        self.send_response(status)
        self.send_header("Content-Type", content_type)
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Cache-Control", "no-store")
        self.send_header("X-Content-Type-Options", "nosniff")
        if status == HTTPStatus.OK:
            self.server.note_answer(self.connection)
        else:
            self.send_header("Connection", "close")  # The request's body may be unread.
        for name, value in (headers or {}).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def linger(self) -> None:
        """Throw away what still comes for a moment: closing on it would wipe out the reply."""
        self.connection.shutdown(socket.SHUT_WR)
        self.connection.settimeout(_LINGER_S)
        deadline_s = time.monotonic() + _LINGER_S
        while time.monotonic() < deadline_s and self.connection.recv(1 << 16):
            pass

    def names_loopback(self) -> bool:
        """False for a web page that has pointed its own host name at this machine."""
        try:
            return is_loopback(
                urlsplit(f"//{self.headers.get('Host', 'localhost')}").hostname or ""
            )
        except ValueError:
            return False

    def log_message(self, format: str, *args: Any) -> None:
        """Requests are not logged: their addresses may hold a token."""


class _Standing(NamedTuple):
    """The least is the first to lose its place."""

    answered_s: float
    accepted_s: float


class Server(socketserver.ThreadingTCPServer):
    """Serves from the moment it is made, and doesn't wake while nobody calls.

    When it is full, a caller takes the place of the client that has gone longest without an answer.
    """

    allow_reuse_address = sys.platform != "win32"  # There it would share a port that is in use.
    daemon_threads = True
    request_queue_size = 4 * MAX_CONNECTIONS

    def __init__(self, host: str, port: int, handler: Callable[..., Handler]) -> None:
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            super().__init__((host, port), handler)
        except (OSError, TypeError) as error:  # TypeError: a name that IDNA can't encode
            raise listening_error(host, port, error) from error
        self.host, self.port = host, self.socket.getsockname()[1]
        self._clients: dict[socket.socket, _Standing] = {}
        self._lock = threading.Lock()
        self._alarm, self._alarm_button = socket.socketpair()
        self._thread = threading.Thread(target=self._serve, name="http", daemon=True)
        self._thread.start()

    @property
    def url(self) -> str:
        return url_of(self.host, self.port)

    def close(self) -> None:
        self._alarm_button.close()
        self._thread.join()
        self._alarm.close()
        self.server_close()
        with self._lock:
            for client in list(self._clients):
                self._hang_up(client)

    def holds(self, client: socket.socket) -> bool:
        return client in self._clients

    def note_answer(self, client: socket.socket) -> None:
        with self._lock:
            if standing := self._clients.get(client):
                self._clients[client] = standing._replace(answered_s=time.monotonic())

    def process_request(self, request: Any, client_address: Any) -> None:
        with self._lock:
            self._clients[request] = _Standing(-math.inf, time.monotonic())
        super().process_request(request, client_address)

    def close_request(self, request: Any) -> None:
        with self._lock:
            self._clients.pop(request, None)
        super().close_request(request)

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exc_info()[1], OSError):  # A client that hangs up is no news.
            super().handle_error(request, client_address)

    def _serve(self) -> None:
        self.timeout = 0
        while self._alarm not in select.select([self.socket, self._alarm], [], [])[0]:
            if self._make_room():
                self.handle_request()
            else:
                time.sleep(_RETRY_S)

    def _make_room(self) -> bool:
        with self._lock:
            if len(self._clients) >= MAX_CONNECTIONS:
                slowest = min(self._clients, key=self._clients.__getitem__)
                if time.monotonic() - self._clients[slowest].accepted_s < _GRACE_S:
                    return False
                self._hang_up(slowest)
        return True

    def _hang_up(self, client: socket.socket) -> None:
        del self._clients[client]
        with suppress(OSError):
            client.shutdown(socket.SHUT_RDWR)  # This wakes its thread, which closes it.
