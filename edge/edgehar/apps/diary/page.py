"""A diary as one page, with each day's timeline. It has no script, and loads nothing."""

import datetime
import html
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from string import Template

import numpy as np

from edgehar.apps.diary.days import Day, Diary
from edgehar.apps.diary.reading import MISSING, WATCHED
from edgehar.apps.diary.spans import Spans
from edgehar.base.arrays import Bools, Int64s
from edgehar.base.conclusion import Conclusion
from edgehar.base.labels import UNKNOWN, printable

_SLOTS = 720  # across a timeline: two minutes each on a whole day
_COLOURS = 12  # in the page's style sheet
_TICKS_MIN = (1, 2, 5, 10, 15, 30, 60, 120, 180, 240, 360)
_MOST_TICKS = 6
_MINUTE_MS = 60_000
_NOTABLE_SHARE = 0.05  # of all the time, missing or unknown
_MOST_NAMED = 3


def render(diary: Diary, title: str) -> str:
    """The newest day comes first."""
    folder = Path(__file__).with_name("templates")
    page, card, entry, row = (
        Template((folder / f"{name}.html").read_text(encoding="utf-8"))
        for name in ("page", "day", "entry", "row")
    )
    # By name, so that an activity keeps its colour from one report to the next.
    named = sorted(name for name in diary.activities if name != UNKNOWN)
    styles = {name: f"c{at % _COLOURS}" for at, name in enumerate(named)} | {UNKNOWN: "unknown"}
    cards = []
    dated = [day for day in diary.days if day.date]
    for day in [*reversed(dated), *diary.days[len(dated) :]]:
        axis = _Axis(day)
        shown = axis.longest(day.spans)
        paths = [(styles[name], shown == diary.names.index(name)) for name in day.minutes]
        paths += [("watched", shown == WATCHED), ("outside", axis.outside)]
        rows = [row.substitute(name="", paths=_paths(paths))]
        for name, count in day.counts.items():
            marks = axis.marks(day.events.take(day.events.codes == diary.names.index(name)))
            rows.append(
                row.substitute(name=_text(f"{name} × {count:,}"), paths=_paths([("mark", marks)]))
            )
        legend = [(styles[name], name, minutes) for name, minutes in day.minutes.items()]
        watched_ms = int(day.spans.lengths_ms[day.spans.codes == WATCHED].sum())
        if watched_ms > _MINUTE_MS * bool(day.minutes):  # Models never stop at quite one moment.
            legend += [("watched", "events only", watched_ms / _MINUTE_MS)]
        legend += [("missing", "missing", day.missing_minutes)]
        entries = (
            entry.substitute(style=s, name=_text(n), time=_duration(m)) for s, n, m in legend
        )
        cards.append(
            card.substitute(
                title=_text(_heading(day)),
                ticks="".join(
                    f'<span style="left:{share:.1%}">{text}</span>' for share, text in axis.ticks
                ),
                rows="".join(rows),
                legend="".join(entries),
            )
        )
    notes = "".join(f"<p>{_text(note)}</p>" for note in diary.notes)
    models = _text(", ".join(diary.models))
    conclusion = _conclude(diary).html()
    return page.substitute(
        title=_text(title), conclusion=conclusion, models=models, notes=notes, days="".join(cards)
    )


def _conclude(diary: Diary) -> Conclusion:
    days = diary.days
    if not days:
        return Conclusion("Nothing is logged yet.", ["Run `edgehar run MODEL SOURCE --log FILE`."])
    minutes = {name: sum(day.minutes.get(name, 0) for day in days) for name in diary.activities}
    counts = {name: sum(day.counts.get(name, 0) for day in days) for name in diary.events}
    parts = [f"{name} {_duration(minutes[name])}" for name in diary.activities[:_MOST_NAMED]]
    parts += [f"{name} × {count:,}" for name, count in Counter(counts).most_common(_MOST_NAMED)]
    missing_minutes = sum(day.missing_minutes for day in days)
    heard_ms = sum(int(day.spans.lengths_ms[day.spans.codes != MISSING].sum()) for day in days)
    finding = f"The log has {_duration(heard_ms / _MINUTE_MS)} of signal"
    finding += f", led by {', '.join(parts)}." if parts else "."
    steps = []
    if missing_minutes > _NOTABLE_SHARE * (heard_ms / _MINUTE_MS + missing_minutes):
        worst = max(days, key=lambda day: day.missing_minutes)
        steps.append(
            f"Find out why {_duration(missing_minutes)} is missing, most of all on {worst.title}. "
            "If the sensor was worn then, check it with `edgehar doctor SOURCE`."
        )
    if minutes.get(UNKNOWN, 0) > _NOTABLE_SHARE * sum(minutes.values()):
        steps.append(
            f"Record what was done in the {_duration(minutes[UNKNOWN])} that is unknown, in "
            "`edgehar studio FOLDER SOURCE`, and train again."
        )
    sound = (
        "Little is missing or unknown, so go on logging. `--csv` gives these figures as a table."
    )
    return Conclusion(finding, steps or [sound])


class _Axis:
    """Runs over the day's entries in real time, so an hour that comes twice is drawn twice."""

    def __init__(self, day: Day) -> None:
        spans = day.spans
        first_offset_ms, last_offset_ms = int(spans.offsets_ms[0]), int(spans.offsets_ms[-1])
        change_ms = int(spans.starts_ms[np.argmax(spans.offsets_ms == last_offset_ms)])
        first_ms, last_ms = int(spans.starts_ms[0]), int(spans.ends_ms.max())
        low_min = (first_ms + first_offset_ms - day.midnight_ms) / _MINUTE_MS
        high_min = (last_ms + last_offset_ms - day.midnight_ms) / _MINUTE_MS
        step = next(
            (n for n in _TICKS_MIN if high_min - low_min <= n * _MOST_TICKS), _TICKS_MIN[-1]
        )
        ticks_ms = {}
        for minute in range(int(low_min // step) * step, -int(-high_min // step) * step + 1, step):
            at_ms = day.midnight_ms + minute * _MINUTE_MS - last_offset_ms
            at_ms += (last_offset_ms - first_offset_ms) * (at_ms < change_ms)
            ticks_ms[at_ms] = f"{minute // 60:02}:{minute % 60:02}"
        start_ms, end_ms = min([first_ms, *ticks_ms]), max([last_ms, *ticks_ms])
        self.ticks = [
            ((ms - start_ms) / (end_ms - start_ms), text) for ms, text in ticks_ms.items()
        ]
        self._edges_ms: Int64s = (
            start_ms + np.arange(_SLOTS, dtype=np.int64) * (end_ms - start_ms) // _SLOTS
        )
        # The axis is rounded to its ticks. What that adds is not missing time.
        slot_ends_ms = np.append(self._edges_ms[1:], end_ms)
        self.outside: Bools = (slot_ends_ms <= first_ms) | (self._edges_ms >= last_ms)

    def _slots(self, spans: Spans) -> Int64s:
        return (self._edges_ms.searchsorted(spans.starts_ms, "right") - 1).clip(0).astype(np.int64)

    def longest(self, spans: Spans) -> Int64s:
        """For each slot, the code that takes most of it. An empty slot has one below any."""
        pieces = spans.cut(self._edges_ms)
        lengths_ms = np.zeros((_SLOTS, int(pieces.codes.max()) + 4))
        np.add.at(lengths_ms, (self._slots(pieces), pieces.codes + 3), pieces.lengths_ms)
        return np.array(lengths_ms.argmax(axis=1) - 3, np.int64)

    def marks(self, events: Spans) -> Bools:
        return np.isin(np.arange(_SLOTS), self._slots(events.cut(self._edges_ms)))


def _paths(layers: Sequence[tuple[str, Bools]]) -> str:
    paths = []
    for style, is_on in layers:
        edges = np.flatnonzero(np.diff(is_on, prepend=False, append=False)).reshape(-1, 2).tolist()
        steps = "".join(f"M{start} 0H{stop}V1H{start}Z" for start, stop in edges)
        paths += [f'<path class="{style}" d="{steps}"/>'] * bool(steps)
    return "".join(paths)


def _heading(day: Day) -> str:
    if day.date is None:
        return f"{day.recording} (by its own clock)"
    return f"{datetime.date.fromisoformat(day.date):%A}, {day.date}"


def _duration(minutes: float) -> str:
    if minutes < 1:
        return f"{60 * minutes:.0f} s"
    hours, rest = divmod(round(minutes), 60)
    return f"{hours} h {rest:02} min" if hours else f"{minutes:.1f} min"


def _text(text: str) -> str:
    return html.escape(printable(text))
