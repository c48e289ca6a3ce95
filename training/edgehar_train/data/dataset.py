"""Labelled recordings that share their channels."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np

from edgehar.base.labels import UNLABELLED
from edgehar.base.recording import Recording


@dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    """Each recording has the data set's channels, but its own rate and label names."""

    name: str
    channels: tuple[str, ...]
    recordings: tuple[Recording, ...]
    window_s: float = 2.56  # The default window; a public set states its customary one.
    hop_s: float | None = None  # The default hop; None is half the window.
    dropped_copies: tuple[tuple[str, str], ...] = ()  # each original's name, and its copy's

    @property
    def classes(self) -> tuple[str, ...]:
        """The labels that occur, sorted."""
        found = {
            recording.label_names[code]
            for recording in self.recordings
            for code in np.flatnonzero(np.bincount(recording.label_codes - UNLABELLED)[1:])
        }
        return tuple(sorted(found))

    @property
    def subjects(self) -> tuple[str, ...]:
        """The people, sorted; by value where all their names are numbers."""
        names = {recording.subject for recording in self.recordings} - {None}
        subjects = sorted(str(name) for name in names)
        return tuple(sorted(subjects, key=int) if all(map(str.isdecimal, subjects)) else subjects)

    @property
    def title(self) -> str:
        """The name without its folders, to be kept in a model."""
        return PurePath(self.name).name

    def __repr__(self) -> str:
        return f"<Dataset {self.name}, {len(self.recordings)} recordings>"

    def holding(self, recordings: Iterable[Recording]) -> "Dataset":
        return replace(self, recordings=tuple(recordings))


def held_channels(recording: Recording) -> list[str]:
    """Those that have any value."""
    return [
        name
        for name, values in zip(recording.channels, recording.samples.T, strict=True)
        if not (np.isnan(values[:1]).all() and np.isnan(values).all())
    ]


def some_names(names: Sequence[str], most: int = 3) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
