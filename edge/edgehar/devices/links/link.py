"""What every transport offers."""

from abc import ABC, abstractmethod


class Link(ABC):
    name: str
    description: str
    buffer_bytes: int  # How much can wait unread without harm.
    arrived_s: float | None = None  # When the last packet given came, if the link can tell.
    can_reopen = True  # False where a lost link is the end of the stream.
    can_overflow = True  # False where the sender waits for the reader.
    has_messages = False  # Each packet stands alone, and may be lost, doubled or late.
    silence_remedy = "check that this is the sensor, and that its firmware sends samples unasked"
    lost_samples = bad_frames = 0  # What the link itself has noticed, until a stream takes it.

    @abstractmethod
    def open(self) -> None:
        """Raises DeviceError with the remedy."""

    @abstractmethod
    def receive(self) -> list[bytes]:
        """The packets that have come, without waiting. Raises OSError once the link is lost."""

    @abstractmethod
    def drop(self) -> None:
        """Never fails."""

    def pass_over(self) -> None:  # noqa: B027
        """What has come so far holds no samples: if others are sending too, hear one of them."""

    def close(self) -> None:
        self.drop()
