"""A recording's labels as the spans that the page edits, and the least edits that give those."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from edgehar.base.arrays import Floats
from edgehar.base.errors import UsageError
from edgehar.base.labels import UNKNOWN, UNLABELLED
from edgehar.base.recording import Recording
from edgehar.files.edits import ROUNDING_S, Edit
from edgehar_train.data.takes import spans_of

_LONGEST_LABEL = 100


@dataclass(frozen=True)
class RowSpan:
    start: int
    stop: int
    label: str
    count: int | None = None


def checked_name(text: object, what: str) -> str:
    name = " ".join(text.split()) if isinstance(text, str) else ""
    if not name or len(name) > _LONGEST_LABEL or not name.isprintable():
        raise UsageError(f"give the {what} a name, of at most {_LONGEST_LABEL} letters")
    if what == "label" and name.casefold() == UNKNOWN:
        raise UsageError(f"{UNKNOWN!r} is the label of a rejected window: choose another name")
    return name


def row_spans(recording: Recording) -> list[RowSpan]:
    """Its times must rise. A counted set parts a run of one label."""
    totals = {}
    for each in recording.counts:
        rows = recording.times_s.searchsorted([each.start_s - ROUNDING_S, each.end_s + ROUNDING_S])
        totals[tuple(rows.tolist())] = each.total
    cuts = np.unique(list(totals))
    spans = []
    for start, stop, label in spans_of(recording):
        inner = cuts[cuts.searchsorted(start, "right") : cuts.searchsorted(stop)].tolist()
        spans += [RowSpan(*r, label, totals.get(r)) for r in pairwise([start, *inner, stop])]
    return spans


def bounds_s(span: RowSpan, axis_s: Floats, period_s: float) -> tuple[float, float]:
    """It ends where the next sample begins, unless a gap follows."""
    last_s = float(axis_s[span.stop - 1])
    next_s = float(axis_s[span.stop]) if span.stop < len(axis_s) else np.inf
    return float(
        axis_s[span.start]
    ), next_s if next_s - last_s < 2 * period_s else last_s + period_s


def edits_for(wanted: Sequence[RowSpan], original: Recording) -> tuple[Edit, ...]:
    """Only what differs, so that the rest still follows the recording's own labels."""
    if any(earlier.stop > later.start for earlier, later in pairwise(wanted)):
        raise UsageError("two spans overlap: move one of their edges")
    is_cleared = original.label_codes != UNLABELLED
    for span in wanted:
        is_cleared[span.start : span.stop] = False
    cleared = replace(original, label_names=("",), label_codes=is_cleared.astype(np.int32) - 1)
    unchanged = set(row_spans(original))
    spans = [*(RowSpan(*span) for span in spans_of(cleared)), *set(wanted) - unchanged]
    times_s = original.times_s
    return tuple(
        Edit(float(times_s[span.start]), float(times_s[span.stop - 1]), span.label, span.count)
        for span in sorted(spans, key=lambda span: span.start)
    )
