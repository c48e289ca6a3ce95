"""Where an MQTT broker is, and how to log in to it."""

import os
import re
import socket
import ssl
from dataclasses import dataclass, field, replace
from typing import Any
from urllib.parse import unquote, urlsplit

from edgehar.base.errors import DeviceError, UsageError
from edgehar.base.loading import require

_DEFAULT_PORTS = {"mqtt": 1883, "mqtts": 8883}
_FORM = "write mqtt://[USER:PASSWORD@]HOST[:PORT][/TOPIC], or mqtts:// for TLS"
_HUNG_UP = (ssl.SSLEOFError, ssl.SSLZeroReturnError)


@dataclass(frozen=True)
class Tls:
    ca_file: str | None = None  # None trusts what the system trusts.
    certificate_file: str | None = None
    key_file: str | None = None


@dataclass(frozen=True)
class Broker:
    host: str
    port: int
    topic: str  # What is subscribed to, or what every published topic starts with.
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: Tls | None = None

    def __str__(self) -> str:
        return f"the MQTT broker at {self.host}:{self.port}"


def read_address(url: str, tls: Tls) -> Broker | None:
    """None if it can't be read. No message may quote the URL, as it may hold a password."""
    try:
        parts = urlsplit(url if "://" in url else f"mqtt://{url}", allow_fragments=False)
        host, port = parts.hostname or "", parts.port
        host.encode("idna")
    except ValueError:
        return None
    if parts.scheme not in _DEFAULT_PORTS or not host or port == 0 or parts.query:
        return None
    return Broker(
        host,
        port or _DEFAULT_PORTS[parts.scheme],
        unquote(parts.path).removeprefix("/"),
        unquote(parts.username or "") or os.environ.get("EDGEHAR_MQTT_USERNAME"),
        unquote(parts.password or "") or os.environ.get("EDGEHAR_MQTT_PASSWORD"),
        tls if parts.scheme == "mqtts" else None,
    )


def parse_broker(url: str, tls: Tls) -> Broker:
    """The address that `--mqtt` publishes to."""
    if (broker := read_address(url, tls)) is None:
        raise UsageError(f"the --mqtt address can't be read: {_FORM}")
    if not broker.tls and tls != Tls():
        raise UsageError("certificates are for TLS: start the --mqtt address with mqtts://")
    if tls.key_file and not tls.certificate_file:
        raise UsageError("--mqtt-key is the key of a certificate: pass --mqtt-cert too")
    topic = broker.topic.strip("/") or f"edgehar/{slug(socket.gethostname())}"
    if re.search(r"[#+]|^\$", topic) or not topic.isprintable() or len(topic) > 1000:
        raise UsageError("the --mqtt topic can't be published to: leave out #, + and a leading $")
    return replace(broker, topic=topic)


def make_client(broker: Broker, **options: Any) -> Any:
    """paho's, ready to connect."""
    paho = require("paho.mqtt.client")
    client = paho.Client(paho.CallbackAPIVersion.VERSION2, **options)
    if broker.username:
        client.username_pw_set(broker.username, broker.password)
    if broker.tls:
        client.tls_set_context(_tls_context(broker.tls))
    return client


def tls_failure(broker: Broker, error: OSError, ca_option: str) -> DeviceError | None:
    if not isinstance(error, ssl.SSLError) or isinstance(error, _HUNG_UP):
        return None
    cause = getattr(error, "verify_message", None) or error.reason
    return DeviceError(
        f"TLS to {broker} failed ({cause}): check the host and the port, and name the "
        f"broker's authority with {ca_option}"
    )


def refusal(broker: Broker, reason: object) -> str:
    return (
        f"{broker} refused the connection ({reason}): give the login in the address, or in "
        "EDGEHAR_MQTT_USERNAME and EDGEHAR_MQTT_PASSWORD"
    )


def _tls_context(tls: Tls) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=tls.ca_file)
        if tls.ca_file:
            # From 3.13 Python also demands extensions that most home-made authorities lack.
            context.verify_flags &= ~ssl.VERIFY_X509_STRICT
        if tls.certificate_file:
            context.load_cert_chain(tls.certificate_file, tls.key_file)
    except OSError as error:
        files = ", ".join(filter(None, vars(tls).values()))
        raise DeviceError(f"can't load {files} ({error.strerror}): give PEM files") from error
    return context


def slug(name: str) -> str:
    """A name as one level of a topic, with nothing that MQTT or Home Assistant would act on."""
    return re.sub(r"[^A-Za-z0-9_-]", "_", name)
