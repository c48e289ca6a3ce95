"""The whole chain: SI samples in, predictions and events out."""

import logging
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from edgehar.backends import make_engine
from edgehar.backends.engine import Decision, Outcome
from edgehar.base import pushed
from edgehar.base.arrays import Floats
from edgehar.base.channels import pick_columns
from edgehar.base.dating import Datings, MaybeDated
from edgehar.base.errors import UsageError
from edgehar.base.labels import UNKNOWN
from edgehar.base.recording import Recording
from edgehar.base.source import Block, Source
from edgehar.model.model import Model
from edgehar.stages.events.detector import DetectedEvent
from edgehar.stages.health.alarm import Alarm
from edgehar.stages.health.faults import BROKEN_UP
from edgehar.stages.health.monitor import HealthMonitor, Span
from edgehar.stages.resampling.resampler import Resampler, Stretch
from edgehar.stages.scores import SCORE_ONE

_MOST_FRUITLESS_GAPS = 2  # With more of them and no window between, the last label is withdrawn.


@dataclass(frozen=True)
class Prediction(MaybeDated):
    time_s: float  # of the window's last sample
    label: str  # smoothed
    raw: str  # unsmoothed
    scores: dict[str, float]  # unsmoothed, from 0 to 1
    confidence: float  # from 0 to 1
    after_gap: bool = False  # The stream broke between the last prediction and this one.
    reason: str | None = None  # Why the samples can't be trusted. The label is then `unknown`.
    at: str | None = field(default=None, compare=False)  # `time_s` in ISO 8601, if that is known


@dataclass(frozen=True)
class Event(MaybeDated):
    """Something that happened once. Only a model with a detector gives these."""

    event: str  # its name
    start_s: float
    end_s: float
    time_s: float  # when it was decided
    confidence: float  # from 0 to 1
    count: int  # its place in its bout, from 1
    at: str | None = field(default=None, compare=False)  # `time_s` in ISO 8601, if that is known


class Recognizer:
    """Recognises one stream at a time. How it is cut into `push` calls changes nothing.

    `rate_hz` and `channels` describe the samples where they differ from the model's.
    """

    def __init__(
        self,
        model: Model,
        *,
        rate_hz: float | None = None,
        channels: Sequence[str] | None = None,
        backend: str = "numpy",
    ) -> None:
        if not isinstance(model, Model):
            raise UsageError(f"{model!r} is no model: open one with edgehar.load(path)")
        self.model = model
        self.gaps = 0  # Restarts after a long gap, a broken link or a clock that jumped back.
        self.saturated_values = 0  # Values beyond the model's range.
        self._labels = (*model.classes, UNKNOWN)
        self._event_names = model.events
        self._engine = make_engine(model, backend)
        self._has_told_order = False
        self._datings = Datings()
        self._held: list[Block] = []  # A call costs more than its samples, so the early ones wait.
        # Told the first and last time of each stretch of samples that reaches the model.
        self._on_stretch: Callable[[float, float], None] | None = None
        self._own_input = (model.channels if channels is None else channels, rate_hz, "the input")
        self.reset()

    def reset(self) -> None:
        """Start a new stream, and drop whatever was held back."""
        self._start(*self._own_input)

    def push(
        self, samples: ArrayLike, times_s: ArrayLike | None = None
    ) -> list[Prediction | Event]:
        """Take (n, channels) samples in SI units, and give the results that became due."""
        names = pushed.column_names(samples)
        if pushed.names_channels(names, self.model.channels):
            return self._take(*pushed.by_name(samples, names, self.model.channels, times_s))
        values, times = pushed.by_position(samples, len(self._channels), times_s)
        if names and not self._has_told_order:
            self._has_told_order = True
            logging.getLogger("edgehar").warning(
                f"the columns {', '.join(names)} are taken in their order, as "
                f"{', '.join(self._channels)}: give them those names to be sure"
            )
        return self._take(values if self._columns is None else values[:, self._columns], times)

    def flush(self) -> list[Prediction | Event]:
        """End the stream, and give what a look-ahead or a detector held back."""
        results = self._finish()
        self.reset()
        return results

    def run(self, source: Source | Recording) -> Iterator[Prediction | Event]:
        """Recognise a source or a recording to its end, with its own channels and rate."""
        if isinstance(source, Recording):
            self._start(source.channels, source.rate_hz, source.name)
            yield from self.push(source.samples, source.times_s) + self.flush()
        elif hasattr(source, "channels") and hasattr(source, "read"):
            for _, results in self._follow(source):
                yield from results
            self.reset()
        else:
            raise UsageError(
                f"run takes no {type(source).__name__}: pass what edgehar.open_source or "
                "edgehar.read_recording gives, or push the samples"
            )

    def _follow(self, source: Source) -> Iterator[tuple[Block | None, list[Prediction | Event]]]:
        """Like `run`, but it shows each read, even an empty one, and doesn't reset at the end."""
        self._start(source.channels, source.rate_hz, source.name)
        while (block := source.read(self._wait_s)) is not None:
            yield block, self._feed(block)
        yield None, self._feed(None)

    @property
    def _wait_s(self) -> float:
        return self._seconds_until_due() - self._held_s

    def _feed(self, block: Block | None) -> list[Prediction | Event]:
        """Takes one read of the source that `_start` was told of. None is its end."""
        if block is None:
            return self._push_held() + self._finish()
        results = []
        self._datings.add(block.dating, block.times_s, block.after_break)
        if block.after_break:
            results = self._push_held() + self._recognise(self._resampler.interrupt())
        if len(block.samples):
            self._held.append(block)
            self._held_s += len(block.samples) / self._input_hz
        if block.after_break or not self._can_wait():
            results += self._push_held()
        return results

    def _can_wait(self) -> bool:
        """Whether, by their number and by their times, the held samples complete no window."""
        held, held_s = self._held, self._held_s
        if not held or held[-1].times_s is None or self._start_s is None or self.model.detector:
            return False
        if self._health.fault:
            return False
        ahead_s = held[-1].times_s[-1] - self._start_s - self._sample_count / self.model.rate_hz
        # A gap among them starts a new window, which may be due before the end of a long hop.
        due_s = min(self._seconds_until_due(), self.model.window / self.model.rate_hz)
        left_s = due_s - 2 / self.model.rate_hz
        return bool(held_s < left_s and 0 <= ahead_s < left_s)

    def _push_held(self) -> list[Prediction | Event]:
        blocks, self._held, self._held_s = self._held, [], 0.0
        if len(blocks) < 2:
            return self.push(blocks[0].samples, blocks[0].times_s) if blocks else []
        times_s = np.concatenate([block.times_s for block in blocks if block.times_s is not None])
        return self.push(np.concatenate([block.samples for block in blocks]), times_s)

    def _start(self, channels: Sequence[str], rate_hz: float | None, origin: str) -> None:
        columns = pick_columns(channels, self.model.channels, origin)
        self._channels, layout = channels, self.model.layout
        self._columns = None if columns == list(range(len(channels))) else columns
        self._resampler = Resampler(
            layout.channels, layout.rate_hz, rate_hz, origin, layout.detail_hz
        )
        self._health = HealthMonitor(
            layout.channels, layout.needed_hz, rate_hz or layout.rate_hz, layout.unchecked, origin
        )
        self._input_hz = rate_hz or layout.rate_hz
        self._held, self._held_s = [], 0.0
        self._datings.clear()
        self._gap_alarm = Alarm(origin)
        self._refusal_due_s: float | None = None  # on the monitor's clock, while a fault lasts
        self._fruitless_gaps = 0
        self._told_s: float | None = None  # the time of the last prediction
        self._engine.flush()
        self._start_s: float | None = None
        self._sample_count = 0
        self._after_gap = False

    def _seconds_until_due(self) -> float:
        window, hop = self.model.window, self.model.hop
        if not self.model.classes:
            return hop / self.model.rate_hz
        beyond_first = self._sample_count - window
        missing = -beyond_first if beyond_first < 0 else hop - beyond_first % hop
        return missing / self.model.rate_hz

    def _take(self, samples: Floats, times_s: Floats | None) -> list[Prediction | Event]:
        results = []
        self.saturated_values -= self._health.wild_values
        spans = self._health.push(samples, times_s)
        self.saturated_values += self._health.wild_values
        for span in spans:
            if span.fault:
                results += self._refuse(span, span.fault.reason)
            else:
                self._refusal_due_s = None
                results += self._recognise(self._resampler.push(span.samples, span.times_s))
        return results

    def _finish(self) -> list[Prediction | Event]:
        return self._recognise(self._resampler.flush()) + self._results(self._engine.flush())

    def _refuse(self, span: Span, reason: str) -> list[Prediction | Event]:
        """`unknown` at once, and then after each hop. The window and the smoother start anew."""
        times_s = self._resampler.count_in(len(span.samples), span.times_s)
        results = []
        if self._refusal_due_s is None:
            results = self._recognise(self._resampler.interrupt())
            # An event that is still open lies in the seconds that have just proved faulty.
            results += self._results([o for o in self._engine.flush() if isinstance(o, Decision)])
            self._refusal_due_s = 0.0
        while (row := span.clock_s.searchsorted(self._refusal_due_s)) < len(times_s):
            self._refusal_due_s = span.clock_s[row] + (self.model.hop - 0.01) / self.model.rate_hz
            results += self._unknown(float(times_s[row]), reason)
        return results

    def _refuse_if_broken_up(self, time_s: float) -> list[Prediction]:
        self._fruitless_gaps += 1
        if self._told_s is None or self._fruitless_gaps <= _MOST_FRUITLESS_GAPS:
            return []
        if abs(time_s - self._told_s) < max(self.model.window, self.model.hop) / self.model.rate_hz:
            return []
        self._gap_alarm.update(BROKEN_UP, time_s, time_s)
        return self._unknown(time_s, BROKEN_UP.reason)

    def _unknown(self, time_s: float, reason: str) -> list[Prediction]:
        if not self.model.classes:  # A model with only events has no label to withdraw.
            return []
        self._told_s = round(time_s, 6) if math.isfinite(time_s) else self._told_s or 0.0
        scores = dict.fromkeys(self.model.classes, 0.0)
        at = self._datings.text(self._told_s)
        return [Prediction(self._told_s, UNKNOWN, UNKNOWN, scores, 0.0, reason=reason, at=at)]

    def _recognise(self, stretches: list[Stretch]) -> list[Prediction | Event]:
        results = []
        for stretch in stretches:
            if stretch.start_s is not None:
                if self._start_s is not None:
                    results += self._results(self._engine.flush())
                    self.gaps += 1
                    self._after_gap = True
                    results += self._refuse_if_broken_up(stretch.start_s)
                self._start_s = stretch.start_s
                self._sample_count = 0
            counts, saturated = self.model.layout.to_counts(stretch.samples)
            self.saturated_values += saturated
            self._sample_count += len(counts)
            if self._on_stretch and len(counts):
                self._on_stretch(
                    self._time_s(max(self._sample_count - len(counts) - 1, 0)), self._now_s
                )
            results += self._results(self._engine.push(counts))
        return results

    def _results(self, outcomes: Sequence[Outcome]) -> list[Prediction | Event]:
        results: list[Prediction | Event] = []
        for outcome in outcomes:
            if not isinstance(outcome, Decision):
                results.append(self._event(outcome))
                continue
            last_sample, scores, raw, label, confidence = outcome
            results.append(
                Prediction(
                    time_s := self._time_s(last_sample),
                    self._labels[label],
                    self._labels[raw],
                    {n: s / SCORE_ONE for n, s in zip(self.model.classes, scores, strict=True)},
                    confidence / SCORE_ONE,
                    self._after_gap,
                    at=self._datings.text(time_s),
                )
            )
            self._after_gap, self._told_s = False, results[-1].time_s
            if self._fruitless_gaps:
                self._fruitless_gaps = 0
                self._gap_alarm.update(None, self._told_s, self._told_s)
        return results

    def _event(self, detection: DetectedEvent) -> Event:
        return Event(
            self._event_names[detection.event],
            self._time_s(detection.start_sample),
            self._time_s(detection.end_sample),
            time_s := self._time_s(detection.decided_sample),
            detection.confidence / SCORE_ONE,
            detection.count_in_bout,
            self._datings.text(time_s),
        )

    @property
    def _now_s(self) -> float:
        return self._time_s(self._sample_count - 1)

    def _time_s(self, sample: int) -> float:
        return round((self._start_s or 0.0) + sample / self.model.rate_hz, 6)
