"""What the values say about their own unit. Gravity is the yardstick. No I/O."""

from dataclasses import dataclass

import numpy as np

from edgehar.arrays import Floats
from edgehar.channels import GRAVITY_MPS2

_STRETCH = 64  # Samples over which a limb's own acceleration about cancels out.
_ONE_G = {"g": 1.0, "m/s2": GRAVITY_MPS2, "mg": 1000.0}
_RANGES_G = (2, 4, 8, 16)
FULL_SCALE_COUNTS = 32768
_FASTEST_RADPS = 36.0  # 2,000 deg/s, where most gyroscopes end
_FASTEST_DPS = 4100.0


def quantile(values: Floats, share: float) -> float:
    """NumPy's own would import numpy.ma, which takes a megabyte."""
    return float(np.sort(values)[round(share * (len(values) - 1))]) if len(values) else 0.0


def usable_rows(triad: Floats) -> Floats:
    """Without missing values, and without the zeros that a logger writes before a sensor starts."""
    rows: Floats = triad[(np.abs(triad) < 1e30).all(axis=1) & (triad != 0).any(axis=1)]
    return rows


def _norms(rows: Floats) -> Floats:
    norms: Floats = np.sqrt((rows * rows).sum(axis=-1))
    return norms


def _stretches(rows: Floats) -> Floats:
    length = min(_STRETCH, len(rows))
    return rows[: len(rows) // length * length].reshape(-1, length, rows.shape[1])


@dataclass(frozen=True)
class Level:
    """The size of three axes' values, in their own unit."""

    rows: int = 0
    typical: float = 0.0  # the median magnitude
    steady: float = 0.0  # the magnitude of what is left when motion is averaged out
    lively: float = 0.0  # the motion about that, in the liveliest stretch
    peak: float = 0.0  # of one axis, with rare spikes left out
    is_whole: bool = False  # Every value is a whole number.

    @classmethod
    def of(cls, triad: Floats) -> "Level":
        rows = usable_rows(triad)
        if not len(rows):
            return cls()
        stretches = _stretches(rows)
        means = stretches.mean(axis=1)
        motion = _norms(stretches - means[:, None])
        return cls(
            len(rows),
            quantile(_norms(rows), 0.5),
            quantile(_norms(means), 0.6),
            float(np.sort(motion, axis=1)[:, motion.shape[1] // 2].max()),
            quantile(np.abs(rows).max(axis=1), 0.99),
            bool((rows == np.rint(rows)).all()),
        )

    def holds_gravity(self, one_g: float, slack: float = 1.9) -> bool:
        """Whether the steady part is about `one_g`, and is no mere leftover of larger motion."""
        return one_g / slack < self.steady < one_g * slack and self.steady > 0.4 * self.typical


def accel_unit(level: Level, slack: float = 1.9) -> str | None:
    """The unit in which the values include gravity."""
    slacks = {"mg": min(slack, 1.4)}  # Twice that is a 16 g sensor's raw counts.
    fits = (u for u, one_g in _ONE_G.items() if level.holds_gravity(one_g, slacks.get(u, slack)))
    return next(fits, None)


def accel_range_g(level: Level) -> int | None:
    """The full scale at which raw 16-bit counts include gravity. Scales differ only by two."""
    fits = (g for g in _RANGES_G if level.holds_gravity(FULL_SCALE_COUNTS / g, 1.2))
    is_calm = level.typical < 1.25 * level.steady
    return next(fits, None) if level.is_whole and is_calm else None


def gyro_unit(level: Level, motion_g: float | None) -> str | None:
    """The two units differ by 57 times, so how much the accelerometer moved tells them apart."""
    if level.is_whole or level.peak > _FASTEST_DPS:
        return None  # Perhaps raw counts.
    if level.peak > _FASTEST_RADPS:
        return "deg/s"
    if level.rows and level.typical < 0.02 and level.peak < 0.3:
        return "rad/s"  # In deg/s it would be quieter than a gyroscope's own noise.
    if motion_g is None or level.rows < 8:
        return None
    # On a body, each g of motion comes with about 1 to 10 rad/s, or 60 to 600 deg/s.
    turning = level.lively / max(motion_g, 1e-3)
    if motion_g > 0.04 and turning < 18 and level.lively > 0:
        return "rad/s"
    return "deg/s" if turning > 45 and level.lively > 2 else None


def is_too_fast_for_radps(level: Level) -> bool:
    return level.peak > 2 * _FASTEST_RADPS
