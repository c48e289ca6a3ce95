"""Finds the recordings whose samples are all in another one, to within rounding.

Rounding and a change of unit keep the pattern in which values rise and fall. One sort by that
pattern brings a copy's rows beside the original's, and only such neighbours are compared.
"""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from edgehar.base.arrays import Floats, Int64s
from edgehar.base.labels import UNLABELLED
from edgehar.base.recording import Recording
from edgehar_train.data.dataset import Dataset, held_channels

_PATTERN_STEPS = 10  # of three channels, which leaves 32 bits for the value
_TRIED_PLACES = 3  # for each recording, so that comparing takes linear time
_FEWEST_RUNS = 12
_UNIT_SLACK = 1e-3  # People take a g for 9.8, 9.81 or 9.80665.
_MOST_NAMED = 50

_log = logging.getLogger("edgehar")


@dataclass(frozen=True, eq=False)
class Copy:
    recording: Recording
    original: Recording
    start: int  # the original's row at which it begins

    def __str__(self) -> str:
        remark = " under another label" if self.is_relabelled else ""
        return f"{self.recording.name} repeats {self.original.name}{remark}"

    @property
    def is_relabelled(self) -> bool:
        return any(ours and theirs and ours != theirs for ours, theirs in self._label_pairs())

    @property
    def adds_something(self) -> bool:
        """It has a sensor that the original lacks, or labels where that has none."""
        adds_labels = any(ours and not theirs for ours, theirs in self._label_pairs())
        return adds_labels or not set(held_channels(self.recording)) <= set(
            held_channels(self.original)
        )

    def _label_pairs(self) -> set[tuple[str, str]]:
        source = self.original.cut(self.start, self.start + len(self.recording))
        return set(zip(self.recording.labels, source.labels, strict=True))


def without_copies(dataset: Dataset) -> Dataset:
    """A copy stays if something would be lost with it, such as a whole class."""
    spare = [copy for copy in locate_copies(dataset.recordings) if not copy.adds_something]

    def rest() -> Dataset:
        dropped = {copy.recording for copy in spare}
        return dataset.holding(r for r in dataset.recordings if r not in dropped)

    if not spare:
        return dataset
    left = set(rest().classes)
    spare = [copy for copy in spare if left.issuperset(dataset.holding([copy.recording]).classes)]
    for copy in spare[:_MOST_NAMED]:
        _log.warning("left out a copy: %s", copy)
    if len(spare) > _MOST_NAMED:
        _log.warning("left out %d more copies", len(spare) - _MOST_NAMED)
    return replace(rest(), dropped_copies=tuple((c.original.name, c.recording.name) for c in spare))


def locate_copies(recordings: Sequence[Recording]) -> list[Copy]:
    """No original is a copy itself."""
    ranked = sorted((r for r in recordings if len(r) >= _FEWEST_RUNS), key=_rank)
    found: dict[int, Copy] = {}
    for inner, outer, start in _likely_places(ranked):
        if inner not in found and _is_copy(ranked[inner], ranked[outer], start):
            if source := found.get(outer):  # The places come in the order of rank.
                found[inner] = Copy(ranked[inner], source.original, source.start + start)
            else:
                found[inner] = Copy(ranked[inner], ranked[outer], start)
    return sorted(found.values(), key=lambda copy: copy.recording.name)


def _rank(recording: Recording) -> tuple[int, int, int, bool, int]:
    """The fullest first. Copying tends to lengthen a name, as in `walk (1).csv`."""
    labelled = int(np.count_nonzero(recording.label_codes != UNLABELLED))
    is_nameless = recording.subject is None
    return (
        -len(recording),
        -len(held_channels(recording)),
        -labelled,
        is_nameless,
        len(recording.name),
    )


def _keys(recording: Recording) -> Int64s:
    """For each row, which of the next steps rise; below that, its first value."""
    values = recording.samples[:, :3]
    rises = (values[1:] > values[:-1]) @ (1 << np.arange(values.shape[1]))
    count = len(values) - _PATTERN_STEPS
    keys: Int64s = np.zeros(count, np.int64)
    for step in range(_PATTERN_STEPS):
        keys = keys << 3 | rises[step : step + count]
    level = np.nan_to_num(values[:count, 0]).clip(-(2**11), 2**11 - 1) + 2**11
    keys <<= 32
    keys |= (level * 2**20).astype(np.int64)
    return keys


def _likely_places(ranked: Sequence[Recording]) -> Iterator[tuple[int, int, int]]:
    """A recording, one of higher rank, and the row of that at which it may begin."""
    if len(ranked) < 2:
        return
    keys = np.concatenate([_keys(recording) for recording in ranked])
    counts = np.array([len(recording) - _PATTERN_STEPS for recording in ranked])
    ends = np.cumsum(counts)
    firsts, owners = ends - counts, np.repeat(np.arange(len(ranked), dtype=np.int32), counts)
    order = np.argsort(keys, kind="stable")
    is_alike = np.diff(keys[order] >> 32) == 0
    before, after = order[:-1][is_alike], order[1:][is_alike]
    outer_rows, inner_rows = np.minimum(before, after), np.maximum(before, after)
    outers, inners = owners[outer_rows], owners[inner_rows]
    places = outer_rows - (inner_rows - firsts[inners])
    fits = (outers != inners) & (places >= firsts[outers])
    fits &= places + counts[inners] <= ends[outers]
    pairs, votes = np.unique(inners[fits] * np.int64(len(keys)) + places[fits], return_counts=True)
    inners, places = np.divmod(pairs, len(keys))
    turns = np.arange(len(inners)) - np.searchsorted(inners, inners)
    for at in np.lexsort((-votes, inners))[turns < _TRIED_PLACES].tolist():
        outer = int(owners[places[at]])
        yield int(inners[at]), outer, int(places[at] - firsts[outer])


def _is_copy(inner: Recording, outer: Recording, start: int) -> bool:
    shared = [name for name in held_channels(inner) if name in outer.channels]
    ours = inner.samples[:, [inner.channels.index(name) for name in shared]]
    theirs = outer.samples[start : start + len(inner), [outer.channels.index(n) for n in shared]]
    with np.errstate(all="ignore"):
        is_known = np.isfinite(ours - theirs)
        columns = is_known.any(axis=0)
        rows = is_known[:, columns].all(axis=1)
        ours, theirs = ours[rows][:, columns], theirs[rows][:, columns]
        if 2 * len(ours) < len(inner) or not ours.size:
            return False
        # Two recordings of stillness lie close too, but their noise is each one's own.
        steps = np.abs(np.diff(ours, axis=0)), np.abs(np.diff(theirs, axis=0))
        if not np.abs(np.diff(ours - theirs, axis=0)).sum() < 0.5 * min(map(np.sum, steps)):
            return False
        rounding = 0.6 * np.maximum(_finest_step(ours), _finest_step(theirs))
        rounding[np.isinf(rounding)] = 0.0
        is_close = np.abs(ours - theirs) <= rounding + _UNIT_SLACK * np.abs(ours)
    return bool(is_close.all()) and _is_telling(ours) and _is_telling(theirs)


def _finest_step(values: Floats) -> Floats:
    """Each column was rounded to no more than this."""
    steps = np.diff(np.sort(values, axis=0), axis=0)
    finest: Floats = np.min(steps, axis=0, initial=np.inf, where=steps > 0)
    return finest


def _is_telling(values: Floats) -> bool:
    """A coarse sensor at rest gives the same few values each time, and that is no copy."""
    starts = np.flatnonzero(np.append(True, (values[1:] != values[:-1]).any(axis=1)))
    runs = np.column_stack([values[starts], np.diff(starts, append=len(values))])
    seen = set()
    for run in runs:
        seen.add(run.tobytes())
        if len(seen) >= _FEWEST_RUNS:
            return True
    return False
