"""Listens, and hands the requests to Waitress."""

import logging
import socket

import waitress
from flask import Flask

from edgehar.devices.links.http_server import listening_error, url_of

_THREADS = 8


class Serving:
    """It takes the port at once, so that a mistake in it is told before anything else is done."""

    def __init__(self, host: str, port: int) -> None:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            self._socket = socket.create_server((host, port), family=family)
        except (OSError, TypeError) as error:
            raise listening_error(host, port, error) from error
        self.url = url_of(host, self._socket.getsockname()[1])

    def run(self, app: Flask) -> None:
        """Until Ctrl-C."""
        logging.getLogger("waitress").setLevel(logging.ERROR)  # It warns of every queued request.
        limit = app.config["MAX_CONTENT_LENGTH"]
        waitress.serve(app, sockets=[self._socket], threads=_THREADS, max_request_body_size=limit)

    def close(self) -> None:
        self._socket.close()
