"""The one estimate of a rate, and the one rule for a gap."""

from collections.abc import Sequence

import numpy as np

from edgehar.base.arrays import Bools, Floats
from edgehar.base.physics import quantile

MAX_PLAIN_GAP_S = 5.0  # A heart rate comes about once a second.
LATEST_MESSAGE_S = 2.0  # How far a network may let later samples overtake.


def max_gap_s(rate_hz: float | None) -> float:
    """The longest step that is interpolated at this rate. A longer one is a gap."""
    return max(0.25, 4 / rate_hz if rate_hz else 0.0) + 1e-6  # A step may have been rounded up.


def max_step_back_s(rate_hz: float) -> float:
    """How far jitter can set a stamp back. Beyond that, the clock has jumped."""
    return 1.5 / rate_hz


def clock_jumps(times_s: Floats, rate_hz: float) -> list[int]:
    """The rows at which the clock went back by more than jitter explains."""
    rows = np.flatnonzero(np.isfinite(times_s))
    return list(rows[1:][np.diff(times_s[rows]) < -max_step_back_s(rate_hz)].tolist())


def stray_stamps(times_s: Floats, rate_hz: float) -> Bools:
    """For all but the first and last: whether it alone is out of line, as if it lost a digit."""
    before_s, own_s, after_s = times_s[:-2], times_s[1:-1], times_s[2:]
    back_s, across_s = max_step_back_s(rate_hz), after_s - before_s
    is_bridged = (across_s >= -back_s) & (across_s <= max_gap_s(rate_hz))
    return is_bridged & ((own_s < before_s - back_s) | (own_s > after_s + back_s))


class StuckStamps:
    """Finds a stamp that stood for as long as a gap. Such a clock hides what was dropped."""

    def __init__(self, rate_hz: float) -> None:
        self.ties = 1  # how many rows have the newest stamp
        self._earlier_ties = np.inf  # A coarse clock has as many on every stamp.
        self._most_ties = max_gap_s(rate_hz) * rate_hz

    @property
    def is_stuck(self) -> bool:
        return self.ties > max(self._most_ties, 4 * self._earlier_ties)

    def skip_rising(self) -> None:
        self._earlier_ties = self.ties = 1

    def ends(self, joined_s: Floats) -> list[int]:
        """The rows at which the clock goes on. The first stamp is the last of the call before."""
        changes = np.flatnonzero(joined_s[1:] != joined_s[:-1]) + 1
        edges = np.concatenate([[1 - self.ties], changes, [len(joined_s)]])
        ties = np.concatenate([[self._earlier_ties], np.diff(edges)])
        self._earlier_ties, self.ties = ties[-2], int(ties[-1])
        return list(changes[ties[1:-1] > np.maximum(self._most_ties, 4 * ties[:-2])].tolist())


def usual_step(stamps: Floats) -> float:
    """The mean step in the stamps' own unit, without outliers; 0 if they never advance."""
    steps = np.diff(stamps[np.isfinite(stamps)])
    forward = steps[steps > 0]
    if not len(forward):
        return 0.0
    # Bursts make most steps tiny, and the pauses between them are no gaps.
    limit = 4 * max(quantile(forward, 0.5), quantile(forward, 0.97) if len(forward) > 60 else 0)
    kept = steps[np.abs(steps) <= limit]
    return float(kept.mean()) if kept.sum() > 0 else quantile(forward, 0.5)


def exact_rate(times_s: Floats, gap_s: float | None = None) -> float | None:
    """Samples a second, leaving out gaps and jumps back. None if the times never advance.

    `gap_s` is for a caller that has already parted its samples at gaps of that length.
    """
    step_s = usual_step(times_s)
    if not 1e-12 < step_s < 1e12:
        return None
    steps_s = np.diff(times_s)
    kept = steps_s[(steps_s > -2 * step_s) & (steps_s <= (gap_s or max_gap_s(1 / step_s)))]
    return len(kept) / float(kept.sum()) if kept.sum() > 1e-12 else 1 / step_s


def measure_rate(times_s: Floats) -> float | None:
    """The same to six digits, so that the rounding of the stamps doesn't show."""
    rate_hz = exact_rate(times_s)
    if rate_hz is None:
        return None
    return float(round(rate_hz) if abs(round(rate_hz) / rate_hz - 1) < 1e-5 else f"{rate_hz:.6g}")


def arrival_rate(arrivals: Sequence[tuple[float, int]]) -> float:
    """For samples without stamps: the slope of their count against the host's clock."""
    times_s, counts = np.array(arrivals).T
    times_s -= times_s.mean()
    return float(times_s @ counts / (times_s @ times_s))
