"""`udp://HOST:PORT[?from=ADDRESS]`: packets that a sensor sends to this machine."""

import errno
import ipaddress
import socket
from contextlib import suppress
from urllib.parse import urlsplit

from edgehar.base.errors import DeviceError, UsageError
from edgehar.devices.links.messages import MOST_MESSAGE_BYTES, MessageLink

_MOST_AT_ONCE = 2000  # So that a flood can't hold up the reader.
_RECEIVE_BUFFER_BYTES = 1 << 21
_REMEDIES = {
    errno.EADDRINUSE: "another program has the port: close it, or choose another",
    errno.EACCES: "permission denied: choose a port above 1023",
}


class UdpLink(MessageLink):
    silence_remedy = (
        "start the sensor, have it send to this machine's address, and open the port in the "
        "firewall; 127.0.0.1 hears only this machine, and 0.0.0.0 every network"
    )

    def __init__(self, url: str) -> None:
        super().__init__(url.partition("?")[0])
        try:
            parts = urlsplit(url)
            host, port, only = parts.hostname, parts.port, parts.query.removeprefix("from=")
            self._only = str(ipaddress.ip_address(only)) if parts.query else None
            if not (host and host.encode("idna") and port) or parts.path.strip("/"):
                raise ValueError
        except ValueError:
            raise UsageError(
                f"{url} can't be read: say where to listen, as in udp://0.0.0.0:5005, and add "
                "?from=192.168.1.7 to hear only that sensor"
            ) from None
        self._place = host, port
        self._socket: socket.socket | None = None

    def open(self) -> None:
        self._sender = None
        try:
            found = socket.getaddrinfo(*self._place, type=socket.SOCK_DGRAM)
            family, kind, _, _, address = min(found, key=lambda each: each[0])  # IPv4 first
            self._socket = socket.socket(family, kind)
            self._socket.setblocking(False)
            if family == socket.AF_INET6:
                self._socket.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, True)
            with suppress(OSError):
                self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _RECEIVE_BUFFER_BYTES)
            self._socket.bind(address)
        except OSError as error:
            self.drop()
            remedy = "name one of this machine's own addresses, or 0.0.0.0; not the sensor's"
            remedy = _REMEDIES.get(error.errno or 0, f"{error.strerror}: {remedy}")
            raise DeviceError(f"can't listen on {self.name}: {remedy}") from error

    def receive(self) -> list[bytes]:
        if self._socket is None:
            raise OSError("it is closed")
        messages = []
        with suppress(BlockingIOError):
            for _ in range(_MOST_AT_ONCE):
                # Room for any packet, since Windows fails on one that doesn't fit.
                data, (host, port, *_rest) = self._socket.recvfrom(4 * MOST_MESSAGE_BYTES)
                if self._only in (None, host) and self._admits(f"{host}:{port}", len(data)):
                    messages.append(data)
        return messages

    def drop(self) -> None:
        listener, self._socket = self._socket, None
        if listener:
            listener.close()
