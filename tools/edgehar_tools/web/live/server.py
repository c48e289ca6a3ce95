"""Serves the page's files, its state and its history, and nothing else."""

import json
import re
from functools import partial
from http import HTTPStatus
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import parse_qsl

from edgehar.devices.links.http_server import Handler, Server, is_loopback
from edgehar_tools.web.live.history import RowsKnown
from edgehar_tools.web.live.state import LiveState
from edgehar_tools.web.qr import qr_svg

PAGE = Path(__file__).with_name("page")
_TYPES = {
    ".html": "text/html; charset=utf-8",
    ".css": "text/css; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".svg": "image/svg+xml",
}
_FILES = {f"/{path.name}": path for path in PAGE.iterdir() if path.suffix in _TYPES}
_FILES["/"] = _FILES.pop("/index.html")
_HEADERS = {"Content-Security-Policy": "default-src 'self'", "Referrer-Policy": "no-referrer"}
# No site on the internet can have one of these as its host: an address, or a local name.
_LOCAL_HOST = re.compile(r"(?i)(\[.*\]|[\d.]+|[\w-]+(\.(local|lan|home\.arpa|internal))?)(:\d+)?")


class Answer(NamedTuple):
    status: HTTPStatus
    body: bytes
    content_type: str
    headers: dict[str, str]


def answer(state: LiveState, method: str, path: str, query: str) -> Answer:
    """Every route of the page, for any server. `query` is the text after the `?`."""
    asked = dict(parse_qsl(query))
    history_id = asked.get("history", "")
    if method == "GET" and (file := _FILES.get(path)):
        return Answer(HTTPStatus.OK, file.read_bytes(), _TYPES[file.suffix], dict(_HEADERS))
    if (method, path) == ("GET", "/state"):
        known = RowsKnown(history_id, _count(asked, "activities"), _count(asked, "events"))
        snapshot = state.snapshot(_count(asked, "points"), known if history_id else None)
        return Answer(HTTPStatus.OK, json.dumps(snapshot).encode(), "application/json", {})
    if (method, path) == ("GET", "/history.csv"):
        saved = {"Content-Disposition": 'attachment; filename="edgehar-history.csv"'}
        return Answer(HTTPStatus.OK, state.history_csv().encode(), "text/csv; charset=utf-8", saved)
    if (method, path) == ("GET", "/qr.svg") and state.qr_url:
        return Answer(HTTPStatus.OK, qr_svg(state.qr_url).encode(), _TYPES[".svg"], {})
    if (method, path) == ("POST", "/reset"):
        # Another site's page can send this request, but can't read the id from /state.
        if state.reset(history_id):
            return _plain(HTTPStatus.OK, "The history is cleared.")
        return _plain(HTTPStatus.FORBIDDEN, "That is not the current history: reload the page.")
    return _plain(HTTPStatus.NOT_FOUND, "The page is at /.")


def serve_page(state: LiveState, host: str, port: int) -> Server:
    return Server(host, port, partial(_PageHandler, state, is_loopback(host)))


def _count(asked: dict[str, str], name: str) -> int:
    digits = asked.get(name, "")[:18]
    return int(digits) if digits.isdecimal() else 0


def _plain(status: HTTPStatus, text: str) -> Answer:
    return Answer(status, f"{text}\n".encode(), "text/plain; charset=utf-8", {})


class _PageHandler(Handler):
    def __init__(self, state: LiveState, is_private: bool, *connection: Any) -> None:
        self._state, self._is_private = state, is_private
        super().__init__(*connection)

    def do_GET(self) -> None:
        path, _, query = self.path.partition("?")
        if self._is_private and not self.names_loopback():
            self.reply(HTTPStatus.FORBIDDEN, b"Open this page as localhost, or pass --host.\n")
        else:
            self.reply(*answer(self._state, self.command, path, query))

    def do_POST(self) -> None:
        self.close_connection = True  # A body is never read.
        host = self.headers.get("Host", "localhost")
        # A site that points its own name at this machine could read the history's id.
        if _LOCAL_HOST.fullmatch(host) or host.partition(":")[0] == self.server.host.lower():
            self.do_GET()
        else:
            self.reply(HTTPStatus.FORBIDDEN, b"To reset, open this page by its IP address.\n")
