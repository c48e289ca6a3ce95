"""`push://HOST:PORT`: an HTTP endpoint for the Sensor Logger app."""

import logging
import math
import secrets
import time
from functools import partial
from urllib.parse import urlsplit

import numpy as np

from edgehar.base.channels import parse_axis, sensor_channels
from edgehar.base.errors import DataError, UsageError
from edgehar.base.loading import choose
from edgehar.devices.connection import Connection, Request
from edgehar.devices.families.sensor_logger.choice import WATCH_APP, Choice
from edgehar.devices.families.sensor_logger.endpoint import Inbox, PushHandler
from edgehar.devices.families.sensor_logger.messages import (
    SENSORS,
    Message,
    has_started,
    offered_sensors,
)
from edgehar.devices.families.sensor_logger.session import PhoneSession
from edgehar.devices.links.http_server import Server, is_loopback
from edgehar.formats.decoder import Reading

_log = logging.getLogger("edgehar")

_IS_IOS = {"sensor-logger": False, "sensor-logger-ios": True, WATCH_APP: None}
_DEFAULT_PORT = 8001


class Push(Connection):
    description = "Sensor Logger over HTTP"
    is_bursty = True
    silence_s = math.inf  # The phone comes and goes as it likes; there is nothing to reconnect.

    def __init__(self, request: Request) -> None:
        host, port = _parse_address(request.address)
        device, token = request.options.device, request.options.token
        self._is_ios = choose(_IS_IOS, device, "phone app") if device else None
        self._choice = Choice(request)
        if not token and not is_loopback(host):
            raise UsageError(
                f"{request.address} is open to the network, so it needs a token: pass one such as "
                f"--token {secrets.token_hex(6)}"
            )
        self._inbox = Inbox()
        self._early: list[tuple[float, Message]] = []
        self._session: PhoneSession | None = None
        self._has_delivered = self._is_new = False
        self._complaint = ""
        self._server: Server | None = Server(host, port, partial(PushHandler, self._inbox, token))
        url = self._server.url + ("YOUR-TOKEN" if token else "")
        _log.info("in Sensor Logger, switch on HTTP Push to %s and start recording", url)
        try:
            self._sensors = _needed_sensors(request) or self._wait_for_sensors()
        except BaseException:
            self.close()
            raise
        self.channels = sensor_channels(*self._sensors)
        if not self._early:
            # So that opening needn't wait for the phone. The samples' own times count for more.
            self.rate_hz = request.wanted_rate_hz

    def poll(self) -> list[Reading]:
        messages, self._early = self._early + self._take(), []
        readings = [
            reading._replace(arrived_s=came_s)
            for came_s, message in messages
            for reading in self._decode(message)
        ]
        if damaged := self._inbox.take_damaged_count():
            nothing = np.empty((0, len(self.channels)))
            readings.append(Reading(nothing, np.empty(0), bad_frames=damaged))
        return readings

    def reopen(self) -> None:
        """The server stays up."""

    def drop(self) -> None:
        """The server stays up."""

    def close(self) -> None:
        if self._server:
            self._server.close()
            self._server = None

    def _take(self) -> list[tuple[float, Message]]:
        taken = [(at_s, self._choice.narrowed(each, at_s)) for at_s, each in self._inbox.take()]
        return [(came_s, message) for came_s, message in taken if message.series]

    def _decode(self, message: Message) -> list[Reading]:
        if self._session is None or self._session.name != message.session:
            self._session = PhoneSession(message.session, self._sensors, self._is_ios)
            self._is_new = self._has_delivered
        try:
            readings = self._session.feed(message)
        except DataError as error:
            if not self._has_delivered:
                raise
            if self._complaint != message.session:
                _log.warning("%s", error)
            self._complaint = message.session
            return []
        if readings:
            readings[0] = readings[0]._replace(after_break=self._is_new or readings[0].after_break)
            self._has_delivered, self._is_new = True, False
        return readings

    def _wait_for_sensors(self) -> list[str]:
        """Without a model to say what is needed, take what the phone sends."""
        while True:
            time.sleep(self.max_wait_s)
            self._early += self._take()
            messages = [message for _, message in self._early]
            sensors = [s for s in offered_sensors(messages) if s in ("acc", "gyro")]
            if len(sensors) == 2 or has_started(messages):
                # Acceleration is always asked for, so that its lack is explained.
                return ["acc", *(sensor for sensor in sensors if sensor != "acc")]


def _needed_sensors(request: Request) -> list[str]:
    needed = {axis.sensor for name in request.model_channels or () if (axis := parse_axis(name))}
    return [sensor for sensor in SENSORS if sensor in needed]


def _parse_address(address: str) -> tuple[str, int]:
    try:
        parts = urlsplit(address)
        if parts.path.strip("/") or parts.query or parts.username:
            raise ValueError
        return parts.hostname or "127.0.0.1", _DEFAULT_PORT if parts.port is None else parts.port
    except ValueError:
        raise UsageError(
            "the push:// address can't be read: write push://0.0.0.0:8001, and give the token "
            "with --token"
        ) from None
