"""Asks the phone for JSON, within limits. No proxy is used, and no redirect is followed."""

import http.client
import json
import socket
import time
from contextlib import closing, suppress
from http import HTTPStatus
from typing import Any

from edgehar.base.errors import DeviceError

MAX_ANSWER_BYTES = 2 << 20  # Half a minute of two sensors at 500 Hz.
_ANSWER_S = 4.0


class _TimedSocket(socket.socket):
    """A plain timeout starts anew with each byte, so a trickle would never meet it."""

    deadline_s = 0.0

    def recv_into(self, *arguments: Any, **keywords: Any) -> int:
        if (left_s := self.deadline_s - time.monotonic()) <= 0:
            raise TimeoutError("timed out")
        self.settimeout(left_s)
        return super().recv_into(*arguments, **keywords)


class Remote:
    def __init__(self, host: str, port: int) -> None:
        self._host, self._port = host, port
        self._number = host  # Its address, once that is known: a name is looked up only once.

    def ask(self, path: str, patience_s: float | None = None) -> Any:
        try:
            return json.loads(self._fetch(path, patience_s or _ANSWER_S))
        except (OSError, UnicodeError) as error:  # UnicodeError: also a name that IDNA refuses
            raise DeviceError(str(getattr(error, "strerror", None) or error)[:100]) from error
        except (http.client.HTTPException, ValueError, RecursionError) as error:
            raise DeviceError("its answer is cut short, or not phyphox's") from error

    def tell(self, command: str) -> None:
        """For a last word, which may be lost."""
        with suppress(DeviceError):
            self.ask(f"/control?cmd={command}", 1.0)

    def _fetch(self, path: str, patience_s: float) -> bytes:
        deadline_s = time.monotonic() + patience_s
        with closing(http.client.HTTPConnection(self._host, self._port)) as connection:
            plain = socket.create_connection((self._number, self._port), patience_s)
            connection.sock = timed = _TimedSocket(fileno=plain.detach())
            timed.deadline_s, self._number = deadline_s, timed.getpeername()[0]
            timed.settimeout(patience_s)
            connection.request("GET", path, headers={"Connection": "close"})
            with connection.getresponse() as answer:
                if answer.status != HTTPStatus.OK:
                    raise DeviceError(f"it answers with status {answer.status}")
                is_too_long = (answer.length or 0) > MAX_ANSWER_BYTES
                body = b"" if is_too_long else answer.read(MAX_ANSWER_BYTES + 1)
        if is_too_long or len(body) > MAX_ANSWER_BYTES:
            raise DeviceError(f"its answer is over {MAX_ANSWER_BYTES >> 20} MiB")
        return body
