"""Labelled spans, and takes that are files of their own joined into one stream."""

from bisect import bisect
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from edgehar.base.arrays import Floats, Int32s, Int64s
from edgehar.base.channels import parse_axis
from edgehar.base.labels import UNLABELLED
from edgehar.base.recording import Recording

PAUSE_S = 3.0  # between takes
_LONGEST_TAKE_FILE_S = 60.0
_SHORTEST_PART_S = 0.2  # Resampling may move the edge of a label a little from its span's.
_RESTING_NOISE = {"acc": 0.02, "linacc": 0.02, "gyro": 0.003, "mag": 0.3}


class Span(NamedTuple):
    start: int
    stop: int
    label: str


def spans_of(recording: Recording) -> Iterator[Span]:
    """Runs of one label. Where a table has two spans side by side in a run, so has this."""
    codes, times_s = recording.label_codes, recording.times_s
    edges = [0, *(np.flatnonzero(codes[1:] != codes[:-1]) + 1).tolist(), len(codes)]
    seams_s = sorted(t for each in recording.counts for t in (each.start_s, each.end_s + 1e-5))
    is_rising = bool(seams_s) and (np.diff(times_s) >= 0).all()
    seams = times_s.searchsorted(seams_s).tolist() if is_rising else []
    least = _SHORTEST_PART_S * recording.rate_hz
    for start, stop in pairwise(edges if len(codes) else ()):
        if codes[start] != UNLABELLED:
            label = recording.label_names[codes[start]]
            for seam in seams[bisect(seams, start) : bisect(seams, stop - least)]:
                if seam - start >= least:
                    yield Span(start, seam, label)
                    start = seam
            yield Span(start, stop, label)


def is_take(recording: Recording) -> bool:
    is_short = len(recording) <= _LONGEST_TAKE_FILE_S * recording.rate_hz
    return is_short and len(list(spans_of(recording))) == 1


@dataclass(frozen=True, eq=False)
class Joined:
    """Unbroken pieces at one rate, as one stream."""

    samples: Floats
    pieces: Sequence[Recording]
    starts: Int32s  # each piece's first row

    @property
    def spans(self) -> list[Span]:
        return [
            Span(first + start, first + stop, label)
            for piece, first in zip(self.pieces, self.starts.tolist(), strict=True)
            for start, stop, label in spans_of(piece)
        ]

    def pieces_at(self, rows: Int64s) -> Int64s:
        """The pause before a piece is shared between it and the one before."""
        half_pause = PAUSE_S * self.pieces[0].rate_hz / 2
        return self.starts[1:].searchsorted(rows + half_pause, "right").astype(np.int64)

    def place(self, row: float) -> tuple[str, float]:
        """The file, and the time on its own clock."""
        piece = self.pieces[at := int(self.pieces_at(np.array([row], np.int64))[0])]
        return piece.name, float(piece.times_s[0] + (row - self.starts[at]) / piece.rate_hz)


def join(pieces: Sequence[Recording], rng: np.random.Generator) -> Joined:
    """In a random order, with a pause around each in which one pose eases into the next."""
    pieces = [pieces[at] for at in rng.permutation(len(pieces))]
    sensors = [axis.sensor if axis else "" for axis in map(parse_axis, pieces[0].channels)]
    noise = np.array([_RESTING_NOISE.get(sensor, 0.0) for sensor in sensors])
    is_lasting = np.array([sensor not in ("gyro", "linacc") for sensor in sensors])
    pause = max(1, round(PAUSE_S * pieces[0].rate_hz))
    shares = (1 - np.cos(np.linspace(0, np.pi, pause)))[:, None] / 2

    def easing(before: Floats, after: Floats) -> Floats:
        poses = (before + (after - before) * shares) * is_lasting
        eased: Floats = poses + noise * rng.standard_normal(poses.shape)
        return eased

    parts, last = [], pieces[0].samples[0]
    for piece in pieces:
        parts += [easing(last, piece.samples[0]), piece.samples]
        last = piece.samples[-1]
    starts = np.cumsum(list(map(len, parts)), dtype=np.int32)[::2]
    return Joined(np.concatenate([*parts, easing(last, last)]), pieces, starts)


def alone(piece: Recording) -> Joined:
    return Joined(piece.samples, [piece], np.zeros(1, np.int32))
