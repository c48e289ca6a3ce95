"""Joins repetitions or steps into a training log: what was done, how often, and for how long."""

from collections.abc import Sequence
from dataclasses import dataclass

from edgehar.apps.outputs.activities import Activities, Activity
from edgehar.base.dating import Dating
from edgehar.base.labels import REST
from edgehar.recognizer import Event, Prediction, Recognizer

# A detector has given up a bout by this long after its last count, and this many of its lengths.
_PATIENCE_S, _PATIENCE_EVENTS = 6.0, 4


@dataclass(frozen=True)
class Bout(Activity):
    count: int  # 0 for an activity that isn't counted


class Bouts(Activities):
    """A counted class is listed by its bouts, and any other, but for rest, by its windows."""

    def __init__(self, recognizer: Recognizer) -> None:
        super().__init__(recognizer.model.layout, recognizer._datings)
        self._recognizer = recognizer
        self._counted = recognizer.model.events
        self._bout: Bout | None = None
        self._bout_dating: Dating | None = None
        self._last_s = self._patience_s = 0.0
        self._held: list[Bout] = []  # These ended while the bout was open.

    def update(self, results: Sequence[Prediction | Event]) -> list[Activity]:
        finished = []
        for result in results:
            is_new = isinstance(result, Event) and result.count == 1
            if is_new or result.time_s - self._last_s > self._patience_s:
                finished += self._close()
            if isinstance(result, Event):
                self._add(result)
            self._hold(super().update([result]))
        is_over = self._recognizer._now_s - self._last_s > self._patience_s
        is_idle = is_over and not self._recognizer.model.classes  # No window will say so.
        return finished + (self._close() if is_idle or not self._bout else [])

    def flush(self) -> list[Activity]:
        self._hold(super().flush())
        return self._close()

    def _add(self, event: Event) -> None:
        if self._bout is None:
            self._bout_dating = self._datings.of(event.time_s)
        earlier = self._bout or Bout(event.event, event.start_s, 0, 0)
        duration_s = round(event.end_s - earlier.start_s, 5)
        at = self._at(self._bout_dating, earlier.start_s)
        self._bout = Bout(event.event, earlier.start_s, duration_s, earlier.count + 1, at=at)
        self._last_s = event.time_s
        self._patience_s = _PATIENCE_S + _PATIENCE_EVENTS * (event.end_s - event.start_s)

    def _hold(self, activities: Sequence[Activity]) -> None:
        self._held += [
            Bout(each.label, each.start_s, each.duration_s, 0, at=each.at)
            for each in activities
            if each.label not in self._counted and each.label.casefold() != REST
        ]

    def _close(self) -> list[Activity]:
        bout, self._bout, held, self._held = self._bout, None, self._held, []
        if bout:
            middles_s = [each.start_s + each.duration_s / 2 - bout.start_s for each in held]
            outside = (
                e for e, s in zip(held, middles_s, strict=True) if not 0 < s < bout.duration_s
            )
            held = sorted([bout, *outside], key=lambda each: each.start_s)
        return [*held]


def activities_of(recognizer: Recognizer) -> Activities:
    model = recognizer.model
    return Bouts(recognizer) if model.is_counter else Activities(model.layout, recognizer._datings)
