"""One stretch of motion data, in SI units."""

from dataclasses import dataclass, replace

import numpy as np

from edgehar.base.arrays import Floats, Int32s


@dataclass(frozen=True)
class CountedSpan:
    """A row of a table of spans that has a `count` column."""

    start_s: float
    end_s: float
    total: int | None
    fault: str | None = None  # Why its count can't be read. That matters only to counting.
    file_rows: range | None = None  # Where known, they tell whose it is if people share a clock.


@dataclass(frozen=True, eq=False)
class Recording:
    name: str
    channels: tuple[str, ...]
    samples: Floats  # (n, channels); NaN where a value is missing
    times_s: Floats  # (n,), on the recording's own clock
    rate_hz: float  # stated or measured
    label_names: tuple[str, ...]
    label_codes: Int32s  # (n,), indices into `label_names`, or UNLABELLED
    subject: str | None = None
    counts: tuple[CountedSpan, ...] = ()

    def __len__(self) -> int:
        return len(self.samples)

    @property
    def labels(self) -> list[str]:
        """Each sample's label; empty where it has none."""
        names = np.array([*self.label_names, ""], dtype=object)
        return list(names[self.label_codes])

    def cut(self, start: int, stop: int) -> "Recording":
        """A view of some rows. A span that is cut loses its count."""
        times_s = self.times_s[start:stop]
        low_s, high_s = (times_s.min(), times_s.max()) if self.counts and len(times_s) else (0, -1)
        return replace(
            self,
            samples=self.samples[start:stop],
            times_s=times_s,
            label_codes=self.label_codes[start:stop],
            counts=tuple(s for s in self.counts if low_s <= s.start_s and s.end_s <= high_s),
        )
