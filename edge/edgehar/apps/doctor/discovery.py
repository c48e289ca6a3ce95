"""Lists what could be opened as a SOURCE."""

from collections.abc import Iterator
from dataclasses import dataclass

from edgehar.base.errors import EdgeharError
from edgehar.base.loading import require
from edgehar.devices.families import FAMILIES
from edgehar.devices.links.ble import IN_USE, scan
from edgehar.devices.links.searching import Found, Search, access_fault
from edgehar.devices.opening import SERVICES


@dataclass(frozen=True)
class SearchResult:
    kind: str
    found: tuple[Found, ...]
    note: str | None  # Why nothing was found, and what to do about it.


def serial_ports(_: float) -> Iterator[Found]:
    for port in sorted(require("serial.tools.list_ports").comports()):
        if port.vid is None and port.device.startswith("/dev/ttyS") and port.description == "n/a":
            continue  # A PC lists these whether or not it has such a socket.
        name = port.description if port.description != "n/a" else "serial port"
        yield Found(port.device, name, access_fault(port.device, "dialout"))


def ble_sensors(seconds: float) -> Iterator[Found]:
    for advert in scan(list(SERVICES), seconds):
        if advert.kind:
            name = advert.name or "no name"
            signal = "connected" if advert.rssi_dbm is None else f"{advert.rssi_dbm} dBm"
            fault = f"{name} {IN_USE}" if advert.is_in_use else None
            yield Found(f"ble://{advert.address}", f"{name}: {advert.kind}, {signal}", fault)


_ON_WIFI = "the network is not searched: edgehar doctor udp://0.0.0.0:PORT, or mqtt://HOST/TOPIC"
_SEARCHES = (
    Search("serial", serial_ports, "no port: plug the board in, with a cable that carries data"),
    Search("ble", ble_sensors, "no known sensor: switch it on, and close the app that holds it"),
    Search("wifi", lambda _: (), _ON_WIFI),
    *(search for family in FAMILIES for search in family.searches),
)


def discover(scan_s: float) -> Iterator[SearchResult]:
    for search in _SEARCHES:
        try:
            found = tuple(search.find(scan_s))
        except EdgeharError as error:
            yield SearchResult(search.kind, (), str(error).removeprefix(f"{search.kind.upper()}: "))
        else:
            yield SearchResult(search.kind, found, None if found else search.empty_note)
