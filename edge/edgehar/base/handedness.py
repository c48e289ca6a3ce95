"""Whether an IMU's axes are mirrored, from how gravity turns against its gyroscope. No I/O."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from edgehar.base.arrays import Floats
from edgehar.base.channels import AXES, find_triads
from edgehar.base.timing import max_gap_s

RIGHT, LEFT = "right", "left"
TRAINING_KEY = "handedness"  # In a model's `training`: by place, where its data showed it.

_SPAN_S, _HOP_S = 2.0, 0.25  # Over a shorter span, a swinging limb outweighs gravity.
_ENOUGH_HZ, _LOWEST_HZ = 25.0, 8.0
_LEAST_TURN_RAD = 0.3
_MOST_SPANS = 200
# Chosen on the people that `benchmarks.health mirror` leaves out. A slow pendulum imitates
# the other hand, but only with smaller misses.
_CLEAR_MISS_MPS2, _CLEAR_RATIO, _FEWEST_VOTES, _MAJORITY = 6.0, 4.0, 3, 10
_READY_DATA = "WISDM (Weiss 2019)"  # The ready models' sets are right-handed.


class Votes(NamedTuple):
    """The spans of two seconds that only one hand explains."""

    right: int = 0
    left: int = 0

    def plus(self, other: "Votes") -> "Votes":
        return Votes(self.right + other.right, self.left + other.left)

    @property
    def hand(self) -> str | None:
        if max(self) < max(_FEWEST_VOTES, _MAJORITY * min(self)):
            return None
        return RIGHT if self.right > self.left else LEFT


def vote(
    channels: Sequence[str], samples: Floats, times_s: Floats | None, rate_hz: float
) -> dict[str, Votes]:
    """For each place that has both an accelerometer and a gyroscope."""
    if times_s is not None and len(times_s):
        is_after_gap = np.abs(np.diff(times_s, prepend=times_s[0])) > max_gap_s(rate_hz)
        samples = np.where(is_after_gap[:, None], np.nan, samples)
    columns = {(triad.place, triad.sensor): triad.columns for triad in find_triads(channels)}
    with np.errstate(all="ignore"):
        return {
            place: _vote(samples[:, [*acc, *columns[place, "gyro"]]], rate_hz)
            for (place, sensor), acc in columns.items()
            if sensor == "acc" and (place, "gyro") in columns
        }


def _vote(rows: Floats, rate_hz: float) -> Votes:
    if not _LOWEST_HZ <= rate_hz <= len(rows) / _SPAN_S:
        return Votes()
    group = max(1, int(rate_hz / _ENOUGH_HZ + 0.1))
    rows = rows[: len(rows) // group * group].reshape(-1, group, 6).mean(axis=1)
    rate_hz /= group
    length = int(_SPAN_S * rate_hz)
    spans = np.lib.stride_tricks.sliding_window_view(rows, length, axis=0)
    spans = spans[:: round(_HOP_S * rate_hz)]
    turning = np.flatnonzero(np.abs(spans[:, 3:]).sum(axis=(1, 2)) > _LEAST_TURN_RAD * rate_hz)
    if not len(turning):
        return Votes()
    right, left = _misses_mps2(spans[turning[:: -(-len(turning) // _MOST_SPANS)]].T, rate_hz)
    return Votes(
        int((left > np.maximum(_CLEAR_RATIO * right, _CLEAR_MISS_MPS2)).sum()),
        int((right > np.maximum(_CLEAR_RATIO * left, _CLEAR_MISS_MPS2)).sum()),
    )


def _misses_mps2(spans: Floats, rate_hz: float) -> Floats:
    """How far gravity seems to move between a span's halves, once the sensor's turns are undone.

    `spans` is (samples, 6, spans). A mirror reverses each turn, so it gives a row for each hand.
    """
    weights = np.sin(2 * np.pi * (np.arange(len(spans)) + 0.5) / len(spans))
    weighted = spans[:, :3, None] * (weights / weights[weights > 0].sum())[:, None, None, None]
    half_turns = (spans[1:, 3:, None] + spans[:-1, 3:, None]) / (4 * rate_hz) * [[-1.0], [1.0]]
    gains = 2 / (1 + (half_turns * half_turns).sum(axis=1))
    total = weighted[0]
    for half_turn, gain, acc in zip(half_turns, gains, weighted[1:], strict=True):
        across = _cross(half_turn, total)  # Cayley's form of a rotation needs no sines.
        total = total + gain * (across + _cross(half_turn, across)) + acc
    misses: Floats = np.sqrt((total * total).sum(axis=0))
    return misses


def _cross(a: Floats, b: Floats) -> Floats:
    """Along the first axis. On small arrays, NumPy's own takes several times as long."""
    return np.array([a[i] * b[j] - a[j] * b[i] for i, j in ((1, 2), (2, 0), (0, 1))])


def trained_hands(training: Mapping[str, object]) -> Mapping[str, object] | None:
    """By place. None for a model that was wrapped, or trained before hands were recorded."""
    if isinstance(hands := training.get(TRAINING_KEY), dict):
        return hands
    return {"": RIGHT} if str(training.get("data")).startswith(_READY_DATA) else None


def mirroring_remedy(axes: Sequence[str] | None = None) -> str:
    """Negates the sensor's own x, as a Nano 33 BLE needs, within the `--axes` already given."""
    mended = [{"x": "-x", "+x": "-x", "-x": "x"}.get(axis, axis) for axis in axes or AXES]
    return "drop --axes" if mended == list(AXES) else f"pass --axes {','.join(mended)}"
