"""A model's reading of a recording, as spans for someone to accept or correct."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

from edgehar.base.labels import REST, UNKNOWN
from edgehar.base.recording import Recording
from edgehar.model.model import Model
from edgehar.recognizer import Event, Prediction, Recognizer

_FEWEST_WINDOWS = 2


def propose(model: Model, recording: Recording) -> list[dict[str, Any]]:
    """In order, without overlap, in seconds from the first sample. Its times must rise."""
    results = list(Recognizer(model).run(recording))
    events = [each for each in results if isinstance(each, Event)]
    if model.classes:
        found = _activities(model, [each for each in results if isinstance(each, Prediction)])
    else:
        found = (
            _bouts(events) if model.is_counter else ((e.start_s, e.end_s, e.event) for e in events)
        )
    spans, origin_s = [], float(recording.times_s[0])
    taken_s = origin_s
    for start_s, end_s, label in sorted(found):
        if (start_s := max(start_s, taken_s)) < end_s:
            count = sum(start_s <= (e.start_s + e.end_s) / 2 < end_s for e in events)
            bounds = {"start_s": start_s - origin_s, "end_s": end_s - origin_s}
            spans.append(
                {**bounds, "label": label, "count": count if model.is_counter and count else None}
            )
            taken_s = end_s
    return spans


def _activities(model: Model, predictions: list[Prediction]) -> Iterator[tuple[float, float, str]]:
    """A window speaks for the hop around its middle."""
    hop_s, lag_s = model.hop / model.rate_hz, (model.window - model.hop) / 2 / model.rate_hz
    stretch, marked = 0, []
    for prediction in predictions:
        stretch += prediction.after_gap
        marked.append((stretch, prediction.label, prediction.time_s - lag_s))
    for (_, label), run in groupby(marked, lambda each: each[:2]):
        ends_s = [end_s for *_, end_s in run]
        is_nothing = label == UNKNOWN or (label == REST and model.is_counter)
        if len(ends_s) >= _FEWEST_WINDOWS and not is_nothing:
            yield ends_s[0] - hop_s, ends_s[-1], label


def _bouts(events: list[Event]) -> Iterator[tuple[float, float, str]]:
    for at, event in enumerate(events):
        if at + 1 == len(events) or events[at + 1].count <= event.count:
            yield events[max(at + 1 - event.count, 0)].start_s, event.end_s, event.event
