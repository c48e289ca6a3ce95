"""Publishes labels and events to an MQTT broker. A name is a payload, never part of a topic."""

import json
import logging
import math
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from edgehar.apps.outputs.activities import Activity
from edgehar.apps.outputs.bouts import activities_of
from edgehar.apps.outputs.faults import counted
from edgehar.apps.outputs.lines import as_json
from edgehar.base.errors import DeviceError
from edgehar.base.labels import UNKNOWN
from edgehar.base.source import Source
from edgehar.devices.links.broker import Broker, make_client, refusal, slug, tls_failure
from edgehar.model.model import Model
from edgehar.recognizer import Event, Prediction, Recognizer

_log = logging.getLogger("edgehar")

MAX_QUEUED = 1000  # Messages kept while the broker is away.
_SILENCE_S = 5.0  # A phone that stops pushing loses no link, but its last label is stale.
_SOUND = "ok"
_KEEPALIVE_S = 30
_ANSWER_S = 10.0
_BROKER_AWAY_S = 30.0  # How long a file waits for a broker that has gone.
_LAST_WORDS_S = 3.0


class MqttOutput:
    """A live source never waits for the broker. A file does, so that none of it is lost."""

    def __init__(
        self,
        broker: Broker,
        recognizer: Recognizer,
        source: Source,
        *,
        windows: bool,
        discovery: bool,
    ) -> None:
        model = recognizer.model
        self._recognizer = recognizer
        self._broker = broker
        self._source = source
        self._activities = activities_of(recognizer)
        self._sends_windows = windows
        # The present state, sent again on each connection: a restarted broker may have lost it.
        self._retained = {self._topic("label"): UNKNOWN} if model.classes else {}
        self._retained |= {self._topic("status"): "online", self._topic("health"): _SOUND}
        if discovery:
            self._retained |= _home_assistant_entities(broker.topic, model)
        self._faulty_s: dict[str, float] = {}  # by reason, as of the last update
        self._state_lock = threading.Lock()
        self._unconfirmed: list[Any] = []
        self._dropped = self._heard_samples = 0
        self._heard_s = -math.inf
        self._answered = threading.Event()
        self._refusal: str | None = None
        self._was_accepted = self._is_away = self._is_closing = False
        self._client = self._make_client()
        self._connect()

    def update(self, results: Sequence[Prediction | Event]) -> None:
        health, now_s = self._source.health, time.monotonic()
        if health.samples != self._heard_samples or results:
            self._heard_samples, self._heard_s = health.samples, now_s
        is_connected = health.connected and now_s - self._heard_s < _SILENCE_S
        self._retain("sensor", "online" if is_connected else "offline")
        for result in results:
            if isinstance(result, Event):
                self._announce(result)
                self._send("activity", self._activities.update([result]))
                continue
            self._retain("health", result.reason or _SOUND)
            self._retain("label", result.label)
            self._send("activity", self._activities.update([result]))
            self._send("prediction", [result] if self._sends_windows else [])
        if not self._recognizer.model.classes:
            self._send("activity", self._activities.update([]))
            self._retain_health()
        elif not is_connected:
            self._retain("label", UNKNOWN)

    def finish(self) -> None:
        self._send("activity", self._activities.flush())
        if not self._source.is_live:
            self._wait_for_broker()

    def close(self) -> None:
        self._is_closing = True
        with suppress(KeyboardInterrupt):
            self._confirm(_LAST_WORDS_S)
            self._dropped += len(self._unconfirmed)
            # A clean disconnection cancels the last will, so say it here.
            self._retain("sensor", "offline")
            self._retain("status", "offline")
            self._client.disconnect()
            # paho waits without limit, and a broker that has frozen must not hold up the exit.
            stopper = threading.Thread(target=self._client.loop_stop, daemon=True)
            stopper.start()
            stopper.join(_LAST_WORDS_S)
        if self._dropped:
            _log.warning("%s didn't reach %s", counted(self._dropped, "message"), self._broker)

    def _topic(self, name: str) -> str:
        return f"{self._broker.topic}/{name}"

    def _make_client(self) -> Any:
        client = make_client(self._broker)
        client.will_set(self._topic("status"), "offline", qos=1, retain=True)
        client.reconnect_delay_set(1, 30)
        client.on_connect, client.on_disconnect = self._on_connect, self._on_disconnect
        return client

    def _connect(self) -> None:
        broker = self._broker
        try:
            self._client.connect(broker.host, broker.port, _KEEPALIVE_S)
        except OSError as error:
            if failure := tls_failure(broker, error, "--mqtt-ca"):
                raise failure from error
            problem = f"can't reach {broker} ({error.strerror or error})"
            if not self._source.is_live:
                raise DeviceError(f"{problem}: check the address, and that it runs") from error
            # A Pi often boots before its broker does.
            _log.warning("%s: trying again in the background", problem)
            self._is_away = True
            self._client.connect_async(broker.host, broker.port, _KEEPALIVE_S)
            self._client.loop_start()
            return
        self._client.loop_start()
        self._answered.wait(_ANSWER_S)
        if self._was_accepted:
            return
        problem = f"{broker} didn't accept the connection"
        remedy = "check the port, and whether it wants mqtts:// or a --mqtt-cert"
        # After a TLS handshake, hanging up is how a broker refuses a certificate.
        if self._refusal or broker.tls or not self._source.is_live:
            self.close()
            raise DeviceError(self._refusal or f"{problem}: {remedy}")
        # A proxy in front of a broker that is still starting accepts, and then closes.
        _log.warning("%s: trying again in the background; if this lasts, %s", problem, remedy)
        self._is_away = True

    def _on_connect(self, client: Any, _data: Any, _flags: Any, reason: Any, _more: Any) -> None:
        if reason.is_failure:
            was_refused, self._refusal = self._refusal, refusal(self._broker, reason)
            if self._is_away and not was_refused:
                _log.warning("%s", self._refusal)
        else:
            with self._state_lock:
                for topic, payload in self._retained.items():
                    client.publish(topic, payload, retain=True)
            _log.info("publishing to %s/# on %s", self._broker.topic, self._broker)
            self._was_accepted, self._is_away, self._refusal = True, False, None
        self._answered.set()

    def _on_disconnect(self, *_: Any) -> None:
        if self._was_accepted and not (self._is_away or self._is_closing or self._refusal):
            _log.warning("lost %s: trying again in the background", self._broker)
            self._is_away = True
        self._answered.set()

    def _retain(self, name: str, payload: str) -> None:
        topic = self._topic(name)
        with self._state_lock:
            if self._retained.get(topic) != payload:
                self._retained[topic] = payload
                # QoS 0 isn't queued, so an old state is never replayed over a newer one.
                self._client.publish(topic, payload, retain=True)

    def _retain_health(self) -> None:
        """For a model that has no prediction to carry a fault."""
        monitor = self._recognizer._health
        # One read of a file may hold a whole fault, which then shows only in the totals.
        for reason, total in monitor.totals.items():
            if total.seconds != self._faulty_s.get(reason):
                self._faulty_s[reason] = total.seconds
                self._retain("health", reason)
        self._retain("health", monitor.fault.reason if monitor.fault else _SOUND)

    def _announce(self, event: Event) -> None:
        """Now or never: at QoS 1, a reconnection would switch a lamp late, or twice."""
        if self._recognizer.model.is_counter:
            self._retain("count", str(event.count))
        payload = as_json(event, event_type=event.event)  # Home Assistant's key
        if (
            not self._client.is_connected()
            or self._client.publish(self._topic("event"), payload).rc
        ):
            self._dropped += 1

    def _send(self, name: str, results: Sequence[Prediction | Activity]) -> None:
        for result in results:
            self._confirm(0.0)
            if len(self._unconfirmed) >= MAX_QUEUED and not self._source.is_live:
                self._wait_for_broker()
            if len(self._unconfirmed) >= MAX_QUEUED:
                self._dropped += 1
                continue
            message = self._client.publish(self._topic(name), as_json(result), qos=1)
            message.rc = 0  # "No connection" is no failure: paho keeps it until there is one.
            self._unconfirmed.append(message)

    def _wait_for_broker(self) -> None:
        self._confirm(_BROKER_AWAY_S)
        if self._unconfirmed:
            raise DeviceError(f"{self._broker} stopped answering: start it, and run this again")

    def _confirm(self, patience_s: float) -> None:
        """Forget the messages that the broker has taken; it takes them in order."""
        deadline_s = time.monotonic() + patience_s
        while self._unconfirmed:
            self._unconfirmed[0].wait_for_publish(max(0.0, deadline_s - time.monotonic()))
            if not self._unconfirmed[0].is_published():
                return
            del self._unconfirmed[0]


def _home_assistant_entities(topic: str, model: Model) -> dict[str, str]:
    """By topic, the payloads that make Home Assistant show the label, events and counts."""
    name = slug(topic)

    def entity(platform: str, key: str, state: str, **more: object) -> dict[str, str]:
        config = {
            "name": key.capitalize(),
            "unique_id": f"{name}_{key}",
            "state_topic": f"{topic}/{state}",
            "availability": [{"topic": f"{topic}/status"}, {"topic": f"{topic}/sensor"}],
            "availability_mode": "all",
            "device": {"identifiers": [name], "name": topic.replace("/", " "), "model": "edgehar"},
        }
        return {f"homeassistant/{platform}/{name}/{key}/config": json.dumps(config | more)}

    entities = entity("sensor", "activity", "label", icon="mdi:run") if model.classes else {}
    if model.events:
        entities |= entity("event", "event", "event", event_types=model.events)
    if model.is_counter:
        entities |= entity("sensor", "count", "count", icon="mdi:counter")
    return entities
