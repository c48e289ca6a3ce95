"""What a kind of device implements. `LiveSource` adds the sleeping, counting and reconnecting."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field

from edgehar.base.errors import UsageError
from edgehar.formats.decoder import Reading
from edgehar.formats.options import ReadOptions


@dataclass(frozen=True)
class DeviceOptions:
    """What a user may say about a device."""

    device: str | None = None
    baud: int | None = None
    token: str | None = field(default=None, repr=False)  # for push://
    # By the source's name; "" stands for a source that has none.
    gyro_bias_radps: dict[str, tuple[float, ...]] = field(default_factory=dict)
    # A program's own, by the python:// address that stands for each.
    functions: dict[str, Callable[[], object]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.baud is not None and not 0 < self.baud < 1e8:
            raise UsageError(f"--baud can't be {self.baud}: give a speed such as 115200")
        for bias in self.gyro_bias_radps.values():
            if len(bias) != 3 or not all(map(math.isfinite, bias)):
                raise UsageError("--gyro-bias takes three numbers in rad/s, as in 0.01,-0.02,0")


@dataclass(frozen=True)
class Request:
    """All that is known before a source is opened."""

    address: str  # The whole SOURCE, with its scheme.
    read: ReadOptions = field(default_factory=ReadOptions)
    options: DeviceOptions = field(default_factory=DeviceOptions)
    model_rate_hz: float | None = None

    @property
    def name(self) -> str:
        return without_login(self.address).partition("?")[0]

    @property
    def model_channels(self) -> tuple[str, ...] | None:
        return self.read.model_channels

    @property
    def wanted_rate_hz(self) -> float:
        """The rate to ask of a device that can be set."""
        return self.read.rate_hz or self.model_rate_hz or 50.0

    @property
    def polling_rate_hz(self) -> float:
        """Slower polling would alias the motion, where the resampler can filter it."""
        return self.read.rate_hz or max(self.wanted_rate_hz, 50.0)


def without_login(address: str) -> str:
    """A SOURCE as it may be shown."""
    return re.sub(r"(mqtts?://).*@", r"\1", address, flags=re.IGNORECASE)


class PipedFile(Exception):
    """A pipe carries a file that can be read only whole, of which `head` has been taken."""

    def __init__(self, head: bytes) -> None:
        self.head = head


class Connection(ABC):
    """An open device. Its constructor connects, or raises an error that names the remedy."""

    channels: tuple[str, ...]
    rate_hz: float | None = None  # If None, it is measured.
    description: str = ""  # The format or the chip, for people.
    max_wait_s: float = 0.25  # How long it may go unread before a buffer could overflow.
    silence_s: float = 5.0  # This long without a sample counts as a lost link; may be infinite.
    can_overflow: bool = True  # False where the sender waits for the reader, as in a pipe.
    since_s: float | None = None  # `time.monotonic()`, if the first poll holds older samples.
    is_piped_file: bool = False  # It poured in, so the host's clock says nothing of its date.
    is_bursty: bool = False  # Its pauses are meant, and are no loss.

    @abstractmethod
    def poll(self) -> list[Reading]:
        """What has arrived, without waiting.

        Raises OSError or DeviceError if the link is lost, and EOFError at a stream's end.
        """

    @abstractmethod
    def reopen(self) -> None:
        """Connect again after `drop`, with the same channels. It may block, and may fail."""

    @abstractmethod
    def drop(self) -> None:
        """Let go of the device. It never fails, and may be called twice."""

    def close(self) -> None:
        """Let go for good."""
        self.drop()
