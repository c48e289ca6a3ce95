"""`mqtt://[USER:PASSWORD@]HOST[:PORT]/TOPIC`: messages that a sensor publishes to a broker."""

import re
import select
import struct
import time
from contextlib import suppress
from typing import Any
from urllib.parse import parse_qsl

from edgehar.base.errors import DeviceError, UsageError
from edgehar.base.loading import require
from edgehar.devices.links.broker import Tls, make_client, read_address, refusal, tls_failure
from edgehar.devices.links.messages import MOST_MESSAGE_BYTES, MessageLink

_KEEPALIVE_S = 30
_ANSWER_S = 10.0
_MOST_AT_ONCE = 2000  # So that a flood can't hold up the reader.
# The broker itself drops what is larger. Up to this, a message can be refused with a warning.
_MOST_PACKET_BYTES = 16 * MOST_MESSAGE_BYTES
_OLDER_PROTOCOL = 0x84
_FORM = "write mqtt://[USER:PASSWORD@]HOST[:PORT]/TOPIC, or mqtts://…?ca=FILE&cert=FILE&key=FILE"
_TOPIC_FILTER = re.compile(r"((\+|[^+#/]*)/)*(\+|#|[^+#/]+)")


class Subscription(MessageLink):
    """paho runs without its thread, so the process sleeps between reads. A topic is a sender."""

    silence_remedy = "start the sensor, and check the topic that it publishes to"

    def __init__(self, name: str, url: str) -> None:
        super().__init__(name)
        address, _, query = url.partition("?")
        files = dict(parse_qsl(query, keep_blank_values=True))
        tls = Tls(*(files.pop(key, None) for key in ("ca", "cert", "key")))
        broker = read_address(address, tls)
        is_unused = tls != Tls() and not (broker and broker.tls)
        if not broker or files or is_unused or not _TOPIC_FILTER.fullmatch(broker.topic):
            raise UsageError(f"the source's MQTT address can't be read: {_FORM}")
        self._broker = broker
        self._paho = require("paho.mqtt.client")
        self._protocol = self._paho.MQTTv5
        self._client: Any = None
        self._messages: list[bytes] = []

    def open(self) -> None:
        self._sender, self._messages = None, []
        try:
            reason = self._connect()
            if reason == _OLDER_PROTOCOL and self._protocol == self._paho.MQTTv5:
                self.drop()
                self._protocol = self._paho.MQTTv311
                reason = self._connect()
            if reason.is_failure:
                raise DeviceError(refusal(self._broker, reason))
            self._client.subscribe(self._broker.topic)
            if self._await("on_subscribe", 3)[0].is_failure:
                raise DeviceError(f"{self._broker} won't give its topic: check the access rules")
        except OSError as error:
            self.drop()
            raise tls_failure(self._broker, error, "?ca=FILE") or DeviceError(
                f"can't reach {self._broker} ({error.strerror or error}): check the address, "
                "that it runs, and whether it wants mqtts:// or a certificate"
            ) from error
        except BaseException:
            self.drop()
            raise

    def receive(self) -> list[bytes]:
        try:
            for _ in range(_MOST_AT_ONCE):
                if not self._serve(0.0):
                    break
        except OSError:
            if not self._messages:  # Otherwise the next call fails.
                raise
        messages, self._messages = self._messages, []
        return messages

    def drop(self) -> None:
        client, self._client = self._client, None
        if client and (link := client.socket()):
            with suppress(OSError):
                client.disconnect()
            link.close()

    def _connect(self) -> Any:
        client = self._client = make_client(self._broker, protocol=self._protocol)
        client.on_message = self._on_message
        limits = None
        if self._protocol == self._paho.MQTTv5:
            limits = self._paho.Properties(self._paho.PacketTypes.CONNECT)
            limits.MaximumPacketSize = _MOST_PACKET_BYTES
        client.connect(self._broker.host, self._broker.port, _KEEPALIVE_S, properties=limits)
        return self._await("on_connect", 3)

    def _await(self, callback: str, argument: int) -> Any:
        answers: list[Any] = []
        setattr(self._client, callback, lambda *given: answers.append(given[argument]))
        end_s = time.monotonic() + _ANSWER_S
        while not answers:
            try:
                self._serve(0.1)
            except OSError:
                if not answers:  # A broker hangs up straight after it has refused.
                    raise
            if time.monotonic() > end_s:
                raise OSError("it doesn't answer")
        return answers[0]

    def _serve(self, wait_s: float) -> bool:
        """Whether there was anything to read."""
        client = self._client
        if not (link := client and client.socket()):
            raise OSError("the broker hung up")
        is_decrypted = hasattr(link, "pending") and link.pending()
        has_data = bool(is_decrypted or select.select([link], [], [], wait_s)[0])
        try:
            if (has_data and client.loop_read()) or client.loop_write() or client.loop_misc():
                raise OSError("the broker hung up")
        except (ValueError, LookupError, struct.error) as error:
            raise OSError("what it sends is not MQTT") from error
        return has_data

    def _on_message(self, _client: Any, _data: Any, message: Any) -> None:
        # A retained message is old, and says nothing of what is happening.
        if not message.retain and self._admits(message.topic, len(message.payload)):
            self._messages.append(message.payload)
