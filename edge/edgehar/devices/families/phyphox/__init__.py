"""The phyphox app, which serves a phone's samples over HTTP."""

from edgehar.devices.connection import Connection, Request
from edgehar.devices.family import Family
from edgehar.devices.links.searching import Search


def _connect(request: Request) -> Connection:
    from edgehar.devices.families.phyphox.connection import Phyphox  # Only this needs a web client.

    return Phyphox(request)


_NOTE = (
    "the network is not searched: in the app, open Acceleration with g, allow remote access, "
    "and give the address that it shows as phyphox://HOST:PORT"
)
FAMILY = Family(schemes={"phyphox": _connect}, searches=[Search("phyphox", lambda _: (), _NOTE)])
