"""Takes Sensor Logger's requests, within limits, and keeps their messages in order."""

import hmac
import logging
import threading
import time
from http import HTTPStatus
from typing import Any
from urllib.parse import parse_qs, unquote

from edgehar.base.errors import DataError
from edgehar.devices.families.sensor_logger.messages import Message, parse_message
from edgehar.devices.links.http_server import Handler

_log = logging.getLogger("edgehar")

MAX_BODY_BYTES = 2 << 20  # Half a minute of five sensors at 100 Hz.
MAX_WAITING_ROWS = 200_000
_LEAST_ROWS = 50  # What a message counts for, however empty it is.
_OVERTAKEN_S = 1.5  # How long messages wait for an earlier one.
_HANDOVER_S = 5.0  # Another phone may take over after this long a silence.


class Inbox:
    """Filled by the server's threads, and emptied by the reader's."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._waiting: list[tuple[float, Message]] = []  # with the time it came
        self._rows = self._damaged = 0
        self._device, self._heard_s = "", -_HANDOVER_S
        self._session, self._next_number = "", 0
        self._told: set[HTTPStatus] = set()

    def put(self, body: bytes, agent: str) -> tuple[HTTPStatus, str]:
        with self._lock:  # Parsing takes many times the body's size, so one at a time.
            try:
                message = parse_message(body, agent)
            except DataError as error:
                self._damaged += 1
                return HTTPStatus.BAD_REQUEST, str(error)
            self._damaged += message.damaged_entries
            now_s = time.monotonic()
            if message.motion and message.device != self._device:
                if now_s - self._heard_s < _HANDOVER_S:
                    return HTTPStatus.CONFLICT, "another phone is sending: give each its own port"
                self._device = message.device
            if message.device != self._device:
                return HTTPStatus.OK, "ok"  # The app's test of the address.
            if self._rows >= MAX_WAITING_ROWS:
                return HTTPStatus.SERVICE_UNAVAILABLE, "too much is waiting: send more slowly"
            self._waiting.append((now_s, message))
            self._rows, self._heard_s = self._rows + max(message.rows, _LEAST_ROWS), now_s
        return HTTPStatus.OK, "ok"

    def take(self) -> list[tuple[float, Message]]:
        """The messages that are in turn, or have waited long enough for those before them."""
        taken = []
        with self._lock:
            while self._waiting:
                came_s, oldest = self._waiting[0]
                same = (item for item in self._waiting if item[1].session == oldest.session)
                first = min(same, key=lambda item: item[1].number)
                due = self._next_number if oldest.session == self._session else 0
                if first[1].number > due and time.monotonic() - came_s < _OVERTAKEN_S:
                    break
                self._waiting.remove(first)
                self._rows -= max(first[1].rows, _LEAST_ROWS)
                self._session, self._next_number = oldest.session, max(due, first[1].number + 1)
                taken.append(first)
        return taken

    def take_damaged_count(self) -> int:
        with self._lock:
            count, self._damaged = self._damaged, 0
        return count

    def note_refusal(self, status: HTTPStatus, reason: str) -> None:
        """Each kind is told once, so that no sender can fill the log."""
        if status not in self._told:
            self._told.add(status)
            _log.warning("a push was refused, as %s", reason)


class PushHandler(Handler):
    def __init__(self, inbox: Inbox, token: str | None, *connection: Any) -> None:
        self._inbox, self._token = inbox, token
        super().__init__(*connection)

    def do_POST(self) -> None:
        status, reason = self._take_request()
        if status != HTTPStatus.OK:
            self._inbox.note_refusal(status, reason)
        self.reply(status, f"{reason}\n".encode())
        if status != HTTPStatus.OK:
            self.linger()

    def do_GET(self) -> None:
        self.reply(HTTPStatus.OK, b"edgehar is listening: make this Sensor Logger's push URL.\n")

    def _take_request(self) -> tuple[HTTPStatus, str]:
        if self._token and not self._has_token(self._token):
            return HTTPStatus.UNAUTHORIZED, "its token is wrong: end the push URL with /TOKEN"
        if not self._token and "Origin" in self.headers:
            return HTTPStatus.FORBIDDEN, "it came from a web page: those need a --token"
        length = self.headers.get("Content-Length", "")
        if not length.isdecimal():
            return HTTPStatus.LENGTH_REQUIRED, "it has no Content-Length: send one"
        if len(length) > 12 or int(length) > MAX_BODY_BYTES:
            limit = f"it is over {MAX_BODY_BYTES >> 20} MiB: shorten the app's batch period"
            return HTTPStatus.REQUEST_ENTITY_TOO_LARGE, limit
        body = self.rfile.read(int(length))
        if not self.server.holds(self.connection):  # We cut it short, so it is no damaged message.
            raise ConnectionAbortedError
        return self._inbox.put(body, self.headers.get("User-Agent", ""))

    def _has_token(self, token: str) -> bool:
        path, _, query = self.path.partition("?")
        offers = (
            unquote(path).strip("/"),
            parse_qs(query).get("token", [""])[0],
            self.headers.get("Authorization", "").removeprefix("Bearer "),
        )
        secret = token.encode(errors="replace")
        return any(hmac.compare_digest(offer.encode(errors="replace"), secret) for offer in offers)
