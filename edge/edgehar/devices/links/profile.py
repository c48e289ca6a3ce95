"""BLE services, apart from the radio's code, which loads asyncio."""

from abc import abstractmethod
from dataclasses import dataclass

from edgehar.devices.links.link import Link


@dataclass(frozen=True)
class Profile:
    """A service, with the characteristics that carry its samples and its commands."""

    kind: str
    service: str
    data: str
    control: str
    name_hint: str = "\0"  # In the name of a device that doesn't advertise the service.
    has_replies: bool = False  # They come as indications of `control`.


class ProfileLink(Link):
    """A link to one such service."""

    profile: Profile
    device_name: str

    @abstractmethod
    def send(self, data: bytes) -> None: ...

    @abstractmethod
    def discard(self) -> None:
        """Forget the packets that have come."""

    @abstractmethod
    def reply(self) -> bytes:
        """Waits for the answer to a command."""


_UART = "6e40000{}-b5a3-f393-e0a9-e50e24dcca9e"
NORDIC_UART = Profile("Nordic UART", _UART.format(1), _UART.format(3), _UART.format(2))
