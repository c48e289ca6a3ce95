"""A line for each event, and for each window or finished activity, for people or for programs."""

import json
from collections.abc import Callable, Sequence
from typing import Protocol

from edgehar.apps.outputs.activities import Activities, Activity
from edgehar.apps.outputs.bouts import Bout, Bouts
from edgehar.base.labels import UNKNOWN, printable
from edgehar.model.model import Model
from edgehar.recognizer import Event, Prediction

_BAR_WIDTH = 10
_Result = Prediction | Event | Activity


class Writable(Protocol):
    def write(self, text: str, /) -> object: ...

    def flush(self) -> None: ...


def as_json(result: _Result, /, **more: str) -> str:
    return json.dumps(vars(result) | more)


class ReadableFormat:
    def __init__(self, model: Model, prefix: str = "") -> None:
        self._prefix = prefix
        self._shown = {name: printable(name) for name in (*model.classes, UNKNOWN)}
        self._shown |= {name: printable(name) for name in model.events if model.is_counter}
        self._width = max(map(len, self._shown.values()))

    def __call__(self, result: _Result) -> str:
        return self._prefix + self._line(result)

    def _line(self, result: _Result) -> str:
        # After the columns that are always there, which then keep their places.
        at = f"  {result.at[:10]} {result.at[11:19]}" if result.at else ""
        if isinstance(result, Event):
            return (
                f"{result.time_s:9.2f} s  * {printable(result.event)} {result.count}, from "
                f"{result.start_s:.2f} to {result.end_s:.2f} s, {result.confidence:.0%}{at}"
            )
        label = self._shown[result.label].ljust(self._width)
        if isinstance(result, Bout):
            label += f"  {result.count or '':>4}"
        if isinstance(result, Activity):
            line = f"{result.start_s:9.2f} s  {label}  for {result.duration_s:.1f} s"
            return f"{line}  from{at[1:]}" if at else line
        if result.reason:
            return f"{result.time_s:9.2f} s  {label}  ({result.reason}){at}"
        bar = ("#" * round(result.confidence * _BAR_WIDTH)).ljust(_BAR_WIDTH, ".")
        sureness = f"{bar} {result.confidence:4.0%}"
        if result.label == UNKNOWN and not result.confidence:  # "0%" would read as "surely known".
            sureness = " " * len(sureness)
        line = f"{result.time_s:9.2f} s  {label}  {sureness}{at}"
        if result.raw != result.label:
            line += f"  (this window: {self._shown[result.raw]})"
        return f"{line}  (after a gap)" if result.after_gap else line.rstrip()


class Lines:
    """Given `activities`, it writes those that finish and leaves out the windows."""

    def __init__(
        self,
        stream: Writable,
        form: Callable[[_Result], str],
        activities: Activities | None = None,
    ) -> None:
        self._stream = stream
        self._form = form
        self._activities = activities

    def update(self, results: Sequence[Prediction | Event]) -> None:
        if self._activities is None:
            self._write(results)
        elif isinstance(self._activities, Bouts):  # They stand for their events.
            self._write(self._activities.update(results))
        else:
            shown: list[_Result] = []
            for each in results:
                shown += [each] if isinstance(each, Event) else self._activities.update([each])
            self._write(shown)

    def finish(self) -> None:
        self._write(self._activities.flush() if self._activities else ())

    def _write(self, results: Sequence[_Result]) -> None:
        if results:
            self._stream.write("".join([f"{self._form(result)}\n" for result in results]))
        self._stream.flush()
