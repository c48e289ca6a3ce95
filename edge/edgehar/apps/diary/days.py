"""A log by day. Where runs overlap, each moment counts once."""

import datetime
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from edgehar.apps.diary.reading import MISSING, WATCHED, Run, read_log
from edgehar.apps.diary.spans import Cover, Spans, joined
from edgehar.base.arrays import Int64s
from edgehar.base.dating import DAY_S
from edgehar.base.errors import DataError

DAY_MS = 1000 * DAY_S


@dataclass(frozen=True)
class Day:
    date: str | None  # None for a recording without dates
    recording: str | None  # which that is, and which of its days if it has several
    minutes: dict[str, float]
    counts: dict[str, int]
    missing_minutes: float
    midnight_ms: int  # on the local clock
    spans: Spans
    events: Spans

    @property
    def title(self) -> str:
        return self.date or self.recording or ""


@dataclass(frozen=True)
class Diary:
    days: list[Day]
    models: list[str]  # Where two label the same moment, the earlier one counts.
    activities: list[str]  # from the longest
    events: list[str]
    notes: list[str]
    names: list[str]  # by the codes in a day's spans and events


def summarise(path: Path, models: Sequence[str] = ()) -> Diary:
    """Of these models only, or else of all."""
    log = read_log(path)
    known = list(dict.fromkeys(run.model for run in log.runs))
    if strays := [name for name in models if name not in known]:
        raise DataError(f"{path} has no model {strays[0]}: it has {', '.join(known) or 'none'}")
    models = list(dict.fromkeys(models)) or known
    groups: dict[object, list[Run]] = {run.recording: [] for run in log.runs}
    for model in models:
        for run in reversed(log.runs):
            groups[run.recording] += [run] * (run.model == model)
    ordered = sorted(filter(None, groups.values()), key=lambda runs: bool(runs[0].recording))
    days = [day for runs in ordered for day in _days(runs, log.names)]
    minutes: Counter[str] = Counter()
    for day in days:
        minutes.update(day.minutes)
    events = sorted({name for day in days for name in day.counts})
    labellers = {run.model for run in log.runs if run.spans.codes.max() >= 0}
    notes = _notes(days, [name for name in models if name in labellers])
    return Diary(
        days, models, [name for name, _ in minutes.most_common()], events, notes, log.names
    )


def _notes(days: Sequence[Day], labellers: Sequence[str]) -> list[str]:
    notes = [] if days else ["The log has no entries yet."]
    if any(day.date is None for day in days):
        notes.append("A recording without dates is listed by its name, and goes by its own clock.")
    if any(day.date and day.date < "2001" for day in days):
        notes.append("A date before 2001 is from a host whose clock was never set.")
    if len(labellers) > 1:
        notes.append(
            f"Where several models ran at once, the minutes are those of the first among "
            f"{', '.join(labellers)}. To choose, pass --model {labellers[1]}."
        )
    return notes


def _visible_spans(runs: Sequence[Run]) -> Spans:
    """A label hides another, and missing time. A model that has labels says what is missing."""
    layers = []
    for run in runs:
        codes = run.spans.codes
        ranks = np.where(codes >= 0, 0, np.where(codes == WATCHED, 2, 1 if codes.max() >= 0 else 3))
        layers += [(rank, run.spans.take(ranks == rank)) for rank in set(ranks.tolist())]
    cover, parts = Cover(), []
    for _, spans in sorted(layers, key=lambda layer: layer[0]):
        parts.append(cover.outside(spans))
        cover.add(spans)
    return joined(parts)


def _visible_events(runs: Sequence[Run]) -> Spans:
    """Of a row that another run hides in part, that share of its count goes."""
    covers: dict[int, Cover] = {}
    parts = []
    for run in runs:
        for code in set(run.events.codes.tolist()):
            cover, own = covers.setdefault(code, Cover()), run.events.take(run.events.codes == code)
            pieces = cover.outside(own._replace(codes=np.arange(len(own.codes), dtype=np.int64)))
            rows = pieces.codes.astype(np.intp)
            shares = np.bincount(rows, pieces.lengths_ms, len(own.codes)) / own.lengths_ms
            counts = np.rint(own.counts * shares).astype(np.int64)
            parts.append(own._replace(counts=counts).take(counts > 0))
            cover.add(run.spans.take(run.spans.codes != MISSING))
    return joined(parts)


def _by_day(spans: Spans) -> dict[int, Spans]:
    """By the days since 1970 on the local clock, each in order."""
    days = spans.local().starts_ms // DAY_MS
    order = np.lexsort((spans.starts_ms, days))
    numbers, firsts = np.unique(days[order], return_index=True)
    return dict(zip(numbers.tolist(), map(spans.take, np.split(order, firsts[1:])), strict=False))


def _days(runs: Sequence[Run], names: Sequence[str]) -> Iterator[Day]:
    local = _visible_spans(runs).local()
    midnights_ms = np.unique(local.ends_ms // DAY_MS) * DAY_MS
    spans_by_day = _by_day(local.cut(midnights_ms).universal())
    events_by_day = _by_day(_visible_events(runs))
    live = joined([run.spans for run in runs if run.is_live])
    live_ms = (int(live.starts_ms.min()), int(live.ends_ms.max())) if len(live.codes) else (0, 0)
    for count, (number, spans) in enumerate(spans_by_day.items(), 1):
        events = events_by_day.get(number, joined([]))
        date, recording = None, None
        if runs[0].recording is None:
            date = str(datetime.date(1970, 1, 1) + datetime.timedelta(days=number))
        else:
            recording = runs[0].source + f", day {count}" * (len(spans_by_day) > 1)
        totals_ms = _totals(spans.codes, spans.lengths_ms, names)
        minutes = {name: round(ms / 60_000, 3) for name, ms in totals_ms.items()}
        missing_minutes = round(_missing_ms(spans, number * DAY_MS, live_ms) / 60_000, 3)
        counts = _totals(events.codes, events.counts, names)
        yield Day(date, recording, minutes, counts, missing_minutes, number * DAY_MS, spans, events)


def _totals(codes: Int64s, amounts: Int64s, names: Sequence[str]) -> dict[str, int]:
    totals = np.bincount(codes[codes >= 0].astype(np.intp), amounts[codes >= 0])
    return {
        names[code]: int(totals[code])
        for code in np.argsort(-totals, kind="stable")
        if totals[code]
    }


def _missing_ms(spans: Spans, midnight_ms: int, live_ms: tuple[int, int]) -> int:
    """From the day's first entry to its last. Between live runs, from midnight to midnight."""
    first_ms, last_ms = int(spans.starts_ms[0]), int(spans.ends_ms.max())
    if live_ms[0] < (dawn_ms := midnight_ms - int(spans.offsets_ms[0])) < live_ms[1]:
        first_ms = dawn_ms
    if live_ms[0] < (dusk_ms := midnight_ms + DAY_MS - int(spans.offsets_ms[-1])) < live_ms[1]:
        last_ms = max(last_ms, dusk_ms)
    cover = Cover()
    cover.add(spans.take(spans.codes != MISSING))
    return last_ms - first_ms - cover.total_ms
