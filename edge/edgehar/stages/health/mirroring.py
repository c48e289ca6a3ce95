"""Holds the hand of a stream's axes against the one that a model learned."""

import logging
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from edgehar.base.handedness import RIGHT, Votes, mirroring_remedy, trained_hands, vote
from edgehar.base.source import Block, Source
from edgehar.base.timing import measure_rate

_OUR_SKETCH = "edgehar frames"
_JUDGED_ROWS = 500
_SURE_VOTES = 12  # Over hours, a few stray ones add up.

_log = logging.getLogger("edgehar")


class Mismatch(NamedTuple):
    problem: str
    condition: str = ""  # on which the remedy applies; empty if it is certain


def find_mismatch(
    place: str, hand: str | None, source: Source, training: Mapping[str, object]
) -> Mismatch | None:
    hands, found = trained_hands(training), f"the {place or 'sensor'}'s axes are {hand}-handed"
    if hands is None and hand == RIGHT and _OUR_SKETCH in source.description:
        return Mismatch(
            f"{found}, and the model doesn't say which it learned",
            "if it was trained on a Nano 33 BLE with the earlier sketch, ",
        )
    if hand and hands and hands.get(place, hand) != hand:
        return Mismatch(f"{found}, the mirror image of those that the model learned")
    return None


class MirrorWatch:
    """Warns once of a mismatch. It rests as soon as the motion has shown each sensor's hand."""

    def __init__(self, source: Source, training: Mapping[str, object]) -> None:
        self._source, self._training = source, training
        self._open = vote(source.channels, np.empty((0, len(source.channels))), None, 0.0)
        self._held: list[Block] = []

    def add(self, block: Block) -> None:
        if not (self._open and len(block.samples)):
            return
        self._held = [block] if block.after_break else [*self._held, block]
        if sum(len(each.samples) for each in self._held) >= self._enough_rows:
            self._judge()

    @property
    def _enough_rows(self) -> float:
        return max(_JUDGED_ROWS, 5 * (self._source.rate_hz or 0))

    def _judge(self) -> None:
        held, self._held = self._held, []
        stamps = [block.times_s for block in held if block.times_s is not None]
        times_s = np.concatenate(stamps) if stamps else None
        rate_hz = self._source.rate_hz or (times_s is not None and measure_rate(times_s)) or 0.0
        samples = np.concatenate([block.samples for block in held])
        for place, votes in vote(self._source.channels, samples, times_s, rate_hz).items():
            if place in self._open:
                self._count(place, self._open[place].plus(votes))

    def _count(self, place: str, votes: Votes) -> None:
        self._open[place] = votes
        if not votes.hand or max(votes) < _SURE_VOTES:
            return
        del self._open[place]
        if mismatch := find_mismatch(place, votes.hand, self._source, self._training):
            _log.warning(
                f"in {self._source.name}, {mismatch.problem}: {mismatch.condition}"
                f"{mirroring_remedy()}, or drop that flag if it is given"
            )
