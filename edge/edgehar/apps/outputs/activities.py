"""Joins windows with the same label into activities."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from edgehar.base.dating import Dating, Datings, MaybeDated
from edgehar.recognizer import Event, Prediction
from edgehar.stages.layout import Layout


@dataclass(frozen=True)
class Activity(MaybeDated):
    label: str
    start_s: float
    duration_s: float
    at: str | None = field(default=None, compare=False, kw_only=True)  # the date of its start


class Activities:
    """An activity lasts until the next begins, or until its last window where the stream broke."""

    def __init__(self, layout: Layout, datings: Datings | None = None) -> None:
        self._datings = datings or Datings()
        self._dating: Dating | None = None  # as it was when the current activity began
        self._window_s = (layout.window - 1) / layout.rate_hz
        self._label: str | None = None
        self._start_s = self._end_s = 0.0

    @property
    def current(self) -> Activity | None:
        if self._label is None:
            return None
        start_s = round(self._start_s, 5) + 0.0  # The sum turns -0.0 into 0.0.
        at = self._at(self._dating, start_s)
        return Activity(self._label, start_s, round(self._end_s - self._start_s, 5), at=at)

    def update(self, results: Sequence[Prediction | Event]) -> list[Activity]:
        """The activities that these results finished. Events play no part in them."""
        finished = []
        for prediction in results:
            if isinstance(prediction, Event):
                continue
            if prediction.after_gap or self._label is None or prediction.time_s < self._end_s:
                finished += self._end()
                self._start_s = prediction.time_s - (0 if prediction.reason else self._window_s)
                self._dating = self._datings.of(prediction.time_s)
            elif prediction.label != self._label:
                finished += self._end()
                self._start_s, self._dating = self._end_s, self._datings.of(prediction.time_s)
            self._label, self._end_s = prediction.label, prediction.time_s
        return finished

    def flush(self) -> list[Activity]:
        """The stream has ended."""
        return self._end()

    def _at(self, dating: Dating | None, start_s: float) -> str | None:
        return dating.as_of(self._datings.newest).text(start_s) if dating else None

    def _end(self) -> list[Activity]:
        current, self._label = self.current, None
        return [current] if current else []
