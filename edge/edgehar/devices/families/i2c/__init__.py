"""Chips that are wired to an I²C bus."""

from collections.abc import Iterator
from pathlib import Path

from edgehar.devices.connection import Connection, Request
from edgehar.devices.family import Family
from edgehar.devices.links.searching import Found, Search, access_fault


def connect(request: Request) -> Connection:
    # Only this needs the bus.
    from edgehar.devices.families.i2c import adafruit, mpu6050
    from edgehar.devices.families.i2c.chip import locate

    place = locate(request.address, [*mpu6050.CHIPS, *adafruit.CHIPS])
    return (mpu6050.Mpu6050 if place.chip in mpu6050.CHIPS else adafruit.PolledChip)(request, place)


def _find_buses(_: float) -> Iterator[Found]:
    for path in sorted(Path("/dev").glob("i2c-*")):
        source = f"i2c://{path.name.removeprefix('i2c-')}"
        about = f"a bus: edgehar doctor {source} tells which chip is on it"
        yield Found(source, about, access_fault(str(path), "i2c"))


_NOTE = "no bus: on a Pi, switch I²C on with sudo raspi-config"
FAMILY = Family(schemes={"i2c": connect}, searches=[Search("i2c", _find_buses, _NOTE)])
