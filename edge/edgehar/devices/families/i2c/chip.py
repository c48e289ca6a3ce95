"""`i2c://BUS[/ADDRESS]`: finds which chip is there, and holds the bus to it."""

import re
from abc import abstractmethod
from collections.abc import Collection, Sequence
from contextlib import closing, suppress
from typing import NamedTuple

from edgehar.base.errors import DeviceError, UsageError
from edgehar.devices.connection import Connection, Request
from edgehar.devices.links.i2c_bus import Bus, open_bus


class Chip(NamedTuple):
    name: str
    addresses: tuple[int, ...]
    register: int  # The one that holds its identity.
    identity: int


class Place(NamedTuple):
    bus: str
    address: int
    chip: Chip


def locate(source: str, chips: Sequence[Chip]) -> Place:
    """The first of `chips` that is there. It only reads, as other chips share the addresses."""
    match = re.fullmatch(
        r"([0-9]{0,6}|/.+?)(?:[/:](0x[0-7][0-9a-fA-F]))?", source.partition("://")[2]
    )
    if match is None:
        raise UsageError(f"{source} can't be read: write i2c://1, or i2c://1/0x69 for an address")
    name = match[1] or "1"
    candidates = [(address, chip) for chip in chips for address in chip.addresses]
    if match[2]:
        stated = int(match[2], 16)
        likely = [chip for chip in chips if stated in chip.addresses]
        candidates = [(stated, chip) for chip in likely or chips]
    # By address, so that of two chips the same one is always taken.
    addresses = list(dict.fromkeys(address for address, _ in candidates))
    strangers: dict[int, dict[int, int]] = {}
    with closing(open_bus(name)) as bus:
        for address, chip in sorted(candidates, key=lambda pair: addresses.index(pair[0])):
            with suppress(OSError):
                identity = bus.read(address, chip.register, 1)[0]
                if identity == chip.identity:
                    return Place(name, address, chip)
                strangers.setdefault(address, {})[chip.register] = identity
    raise _no_chip(source, addresses, strangers)


def _no_chip(
    source: str, addresses: Collection[int], strangers: dict[int, dict[int, int]]
) -> DeviceError:
    if not strangers:
        tried = ", ".join(f"0x{address:02x}" for address in sorted(addresses))
        return DeviceError(
            f"{source} has no motion sensor (nothing answers at {tried}): check the wires with "
            "i2cdetect; for a chip that a kernel driver holds, use iio://"
        )
    found = "; ".join(
        f"the chip at 0x{address:02x} has the identity "
        + " or ".join(f"0x{value:02x} in register 0x{at:02x}" for at, value in values.items())
        for address, values in strangers.items()
    )
    return DeviceError(
        f"{source} has no chip that edgehar knows ({found}): read it through its kernel driver "
        "with iio://, or its own library with python://"
    )


class ChipConnection(Connection):
    silence_s = 2.0  # After a dip in its supply a chip is asleep, and says nothing.

    def __init__(self, request: Request, place: Place) -> None:
        self._name, self._place = request.address, place
        self._bus: Bus | None = None

    @abstractmethod
    def _start(self, bus: Bus) -> None: ...

    @abstractmethod
    def _stop(self) -> None: ...

    def reopen(self) -> None:
        _, address, chip = self._place
        bus = open_bus(self._place.bus)
        try:
            if bus.read(address, chip.register, 1)[0] != chip.identity:
                raise OSError("another chip is at its address")
            self._bus = bus  # From here on it may be written to.
            self._start(bus)
        except BaseException as error:
            self.drop()
            bus.close()
            if not isinstance(error, OSError):
                raise
            cause = error.strerror or error
            raise DeviceError(
                f"{self._name} stopped answering ({cause}): check its wires"
            ) from error

    def drop(self) -> None:
        if bus := self._bus:
            with suppress(OSError):
                self._stop()
            bus.close()
            self._bus = None

    def _range(self, stated: float | None, offered: Collection[int], flag: str) -> int:
        """The widest, unless the user has chosen."""
        if stated is not None and stated not in offered:
            choices = ", ".join(map(str, offered))
            name = self._place.chip.name
            raise UsageError(f"the {name} has no {flag} of {stated:g}: choose from {choices}")
        return int(stated or max(offered))
