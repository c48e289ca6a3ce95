"""What a simulated device needs of its port or its radio."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

Pause = Callable[[float], None]  # Every wait goes through it, so that closing ends the wait.


class HostGone(Exception):
    """The host closed the port, or dropped the link."""


class Wire(ABC):
    @abstractmethod
    def set_up(self) -> str:
        """Gives the SOURCE."""

    @abstractmethod
    def await_host(self) -> None:
        """Wait until whatever is sent will be heard."""

    @abstractmethod
    def send(self, packets: Sequence[bytes], is_stream: bool = True) -> None:
        """Waits for room, so that nothing is lost. Raises HostGone."""

    @abstractmethod
    def commands(self) -> list[bytes]:
        """What the host has written. Raises HostGone."""

    def reply(self, packets: Sequence[bytes]) -> None:
        self.send(packets)

    def runs_at(self, baud: int) -> bool:
        return True

    @abstractmethod
    def unplug(self, seconds: float) -> None:
        """Vanish, and come back after a while."""

    @abstractmethod
    def finish(self) -> None:
        """Wait until the host has all that was sent."""

    @abstractmethod
    def release(self) -> None: ...
