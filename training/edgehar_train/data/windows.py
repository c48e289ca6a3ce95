"""A data set as the chain sees it: resampled, in counts, and cut into windows."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from edgehar.base.arrays import Bools, Floats, Int16s, Int32s, Int64s
from edgehar.base.labels import UNLABELLED
from edgehar.base.recording import Recording
from edgehar.stages.layout import Layout
from edgehar_train.data.dataset import Dataset
from edgehar_train.data.resampling import resample
from edgehar_train.data.soundness import trusted

_BATCH_VALUES = 1 << 17
_Scalar = TypeVar("_Scalar", bound=np.generic)


@dataclass(frozen=True, eq=False)
class WindowSet:
    """Windows as positions in one array of samples, so that overlap costs no memory."""

    layout: Layout
    classes: tuple[str, ...]
    counts: Int16s  # (samples, channels), every stretch end to end
    sample_labels: Int16s
    starts: Int64s  # The rest have one entry a window.
    labels: Int32s  # The label of most of its samples, or UNLABELLED.
    recordings: Int32s  # The index of its recording in the data set.
    people: Int32s  # The index in the data set's subjects, or -1.
    times_s: Floats
    after_gap: Bools  # It is the first after a gap inside its recording.

    def __len__(self) -> int:
        return len(self.starts)

    def select(self, which: NDArray[Any]) -> "WindowSet":
        """Some of the windows, by mask or by index. No sample is copied."""
        per_window = ("starts", "labels", "recordings", "people", "times_s", "after_gap")
        return replace(self, **{name: getattr(self, name)[which] for name in per_window})

    def labelled(self) -> "WindowSet":
        return self.select(self.labels != UNLABELLED)

    def take(self, which: NDArray[Any] | slice) -> Int16s:
        """A copy of some windows: (n, window, channels)."""
        return self.counts.take(self.starts[which, None] + np.arange(self.layout.window), axis=0)

    def batches(self) -> Iterator[Int16s]:
        size = max(1, _BATCH_VALUES // (self.layout.window * len(self.layout.channels)))
        for start in range(0, len(self), size):
            yield self.take(slice(start, start + size))

    def map(self, function: Callable[[Int16s], NDArray[_Scalar]]) -> NDArray[_Scalar]:
        """One row for each window, computed a batch at a time."""
        return np.concatenate([function(batch) for batch in self.batches()])


def cut_windows(
    dataset: Dataset,
    layout: Layout,
    classes: Sequence[str],
    further_pieces: Callable[[Recording], Iterable[Recording]] = lambda recording: (),
) -> WindowSet:
    """Every window that the runtime would make. Labels outside `classes` count as none.

    `further_pieces` makes more of a recording, at the layout's rate, to be cut as well.
    """
    people = {subject: index for index, subject in enumerate(dataset.subjects)}
    counts = [np.empty((0, len(layout.channels)), np.int16)]
    sample_labels = [np.empty(0, np.int16)]
    columns = [np.empty((6, 0))]
    position = 0
    for index, recording in enumerate(dataset.recordings):
        codes = [classes.index(n) if n in classes else UNLABELLED for n in recording.label_names]
        sound = trusted(recording, layout)
        pieces = resample(sound, layout.channels, layout.rate_hz, layout.detail_hz)
        for order, piece in enumerate([*pieces, *further_pieces(recording)]):
            starts = np.arange(0, len(piece) - layout.window + 1, layout.hop)
            if not len(starts):
                continue
            labels = np.array([*codes, UNLABELLED])[piece.label_codes]
            fields = np.broadcast_arrays(
                starts + position,
                _majority_labels(labels, starts, layout.window),
                index,
                people.get(recording.subject or "", -1),
                piece.times_s[starts + layout.window - 1],
                (starts == 0) & (order > 0),
            )
            columns.append(np.array(fields))
            counts.append(layout.to_counts(piece.samples)[0])
            sample_labels.append(labels.astype(np.int16))
            position += len(piece)
    table = np.hstack(columns)
    return WindowSet(
        layout,
        tuple(classes),
        np.concatenate(counts),
        np.concatenate(sample_labels),
        table[0].astype(np.int64),
        table[1].astype(np.int32),
        table[2].astype(np.int32),
        table[3].astype(np.int32),
        table[4].copy(),
        table[5].astype(np.bool_),
    )


def _majority_labels(labels: Int64s, starts: Int64s, window: int) -> Int64s:
    """The most frequent label, unless over half the window has none."""
    present = np.flatnonzero(np.bincount(labels - UNLABELLED)[1:])
    if not len(present):
        return np.full(len(starts), UNLABELLED)
    running = (np.concatenate([[0], np.cumsum(labels == label)]) for label in present)
    tallies = np.array([total[starts + window] - total[starts] for total in running])
    return np.where(2 * tallies.sum(axis=0) >= window, present[tallies.argmax(axis=0)], UNLABELLED)
