"""What every decoder offers: bytes in, samples out, no I/O."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgehar.base.arrays import Floats
from edgehar.base.dating import Dating

_MOST_JOINED_ROWS = 512  # The chain's temporaries grow with a block.


class Reading(NamedTuple):
    """Samples that follow on from each other; there may be none."""

    samples: Floats  # (n, channels) in SI units. Without times, a row of NaN is a lost sample.
    times_s: Floats | None = None  # on the device's clock
    after_break: bool = False  # They don't follow on from the reading before.
    lost_samples: int = 0
    bad_frames: int = 0
    clipped_samples: int = 0
    arrived_s: float | None = None  # `time.monotonic()` when the last one came, if known
    skipped_samples: int = 0  # Without times: so many of the lost ones came just before these.
    dating: Dating | None = None  # The stream's own. Without times, it is for a count of samples.


class Decoder(ABC):
    """How the bytes are cut into `feed` calls never changes the samples."""

    description: str
    channels: tuple[str, ...] = ()  # Empty until enough has been fed to tell.
    rate_hz: float | None = None  # Where the stream states it.
    is_bursty = False  # The device pauses on purpose.

    @abstractmethod
    def feed(self, data: bytes) -> list[Reading]: ...

    def feed_packets(self, packets: list[bytes]) -> list[Reading]:
        return [reading for packet in packets for reading in self.feed(packet)]

    @abstractmethod
    def restart(self) -> None:
        """The next bytes don't follow on: forget a half-read frame, but not the format."""

    def finish(self) -> list[Reading]:
        """No more bytes are coming: give what was held back."""
        return []


def count_clipped(counts: NDArray[np.integer[Any]]) -> int:
    """The samples with a value at either end of 16 bits."""
    if not counts.size or (counts.min() > -32767 and counts.max() < 32767):
        return 0
    return int(((counts <= -32767) | (counts >= 32767)).any(axis=1).sum())


def joined(readings: list[Reading], width: int, bad_frames: int = 0) -> list[Reading]:
    """Joins readings that follow on from each other, and counts `bad_frames` more in the first."""
    runs: list[list[Reading]] = []
    rows = 0
    for reading in readings:
        rows += len(reading.samples)
        is_apart = reading.after_break or reading.skipped_samples or rows > _MOST_JOINED_ROWS
        if is_apart or not runs or (len(reading.samples) and reading.dating != runs[-1][0].dating):
            runs.append([])
            rows = len(reading.samples)
        runs[-1].append(reading)
    whole = [run[0] if len(run) == 1 else _join(run) for run in runs]
    if bad_frames:
        first = whole[0] if whole else Reading(np.empty((0, width)))
        whole[:1] = [first._replace(bad_frames=first.bad_frames + bad_frames)]
    return whole


def _join(run: list[Reading]) -> Reading:
    times_s = [reading.times_s for reading in run if reading.times_s is not None]
    return Reading(
        np.concatenate([reading.samples for reading in run]),
        np.concatenate(times_s) if times_s else None,
        run[0].after_break,
        sum(reading.lost_samples for reading in run),
        sum(reading.bad_frames for reading in run),
        sum(reading.clipped_samples for reading in run),
        run[-1].arrived_s,
        run[0].skipped_samples,
        run[0].dating,
    )
