"""What every source of samples offers."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TypeVar

from edgehar.base.arrays import Floats
from edgehar.base.dating import Dating

_Self = TypeVar("_Self", bound="Source")


@dataclass(frozen=True, eq=False)
class Block:
    """The samples that arrived since the last read; there may be none."""

    samples: Floats  # (n, channels) in SI units; NaN where a value is missing
    times_s: Floats | None = None  # a source gives times with every block, or with none
    after_break: bool = False  # these samples don't follow on from the earlier ones
    arrived_s: float | None = None  # `time.monotonic()` when a live source's last sample came
    dating: Dating | None = None  # where the date is known


@dataclass
class Health:
    """Running counts of what a source got, and of what went wrong."""

    samples: int = 0
    lost_samples: int = 0
    bad_frames: int = 0  # damaged lines, rows or frames, all skipped
    clipped_samples: int = 0  # at the end of the sensor's own range
    reconnections: int = 0
    connected: bool = True


class Source(ABC):
    """An open stream. Its channels and rate are known from the moment it is opened."""

    name: str
    channels: tuple[str, ...]
    rate_hz: float | None  # None only where the blocks carry times
    health: Health
    description: str = "file"  # The device or the format, for people.
    is_live: bool = True  # False where the samples wait for the reader, as in a file

    @abstractmethod
    def read(self, wait_s: float = 0.25) -> Block | None:
        """The next samples, or None at the end of the stream.

        Nothing is needed for `wait_s`, so a live source sleeps that long if it safely can.
        It returns within about a second even when the device is silent or away.
        """

    @abstractmethod
    def close(self) -> None: ...

    def __enter__(self: _Self) -> _Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
