"""Backend `c`: the exported chain, compiled for this machine and called through ctypes.

A window takes a few microseconds, so each line of `push` shows in the total.
"""

import ctypes
import struct
from collections import deque
from dataclasses import replace

import numpy as np

from edgehar.arrays import Int16s, Int32s
from edgehar.backends import Decision
from edgehar.chain.ring import RingBuffer
from edgehar.errors import DataError
from edgehar.model.model import Model
from edgehar.native.cache import load_chain
from edgehar.native.sources import SMOOTHERS
from edgehar.smoothing import Smoothing, Verdict, evidence_of
from edgehar.smoothing.similarity import signatures_of

_INT16 = np.dtype(np.int16)
_BLOCK_ROWS = 1024
_ALIGNMENT = 64  # A cache line, and the widest vector.
_new_tuple = tuple.__new__  # Half the cost of a NamedTuple's own constructor.


class CompiledEngine:
    def __init__(self, model: Model) -> None:
        self._late_smoother = None
        if model.smoothing.name not in SMOOTHERS:
            self._late_smoother = _LateSmoother(model)
            model = replace(model, smoothing=Smoothing())
        self._model = model
        self._library = load_chain(model)
        self._push_block = self._library.ehar_push_block
        self._memory = ctypes.create_string_buffer(self._library.ehar_size() + _ALIGNMENT)
        self._chain = ctypes.byref(self._memory, -ctypes.addressof(self._memory) % _ALIGNMENT)
        self._sample_shape = (len(model.channels),)
        self._hop = model.hop
        self._record = struct.Struct(f"{3 + len(model.classes)}H")  # an ehar_decision_t
        self._records = ctypes.create_string_buffer(
            self._record.size * (_BLOCK_ROWS // model.hop + 1)
        )
        self._restart()

    def push(self, counts: Int16s) -> list[Decision]:
        shape = counts.shape
        if shape[1:] != self._sample_shape:
            raise DataError(f"the counts have shape {shape}: give one column a channel")
        if shape[0] > _BLOCK_ROWS:
            starts = range(0, shape[0], _BLOCK_ROWS)
            return [d for start in starts for d in self.push(counts[start : start + _BLOCK_ROWS])]
        if counts.dtype is not _INT16:
            counts = counts.astype(_INT16)
        made = self._push_block(self._chain, counts.tobytes(), shape[0], self._records)
        decisions = []
        offset = 0
        while made:
            raw, label, confidence, *scores = self._record.unpack_from(self._records, offset)
            decisions.append(_new_tuple(Decision, (self._due, scores, raw, label, confidence)))
            self._due += self._hop
            offset += self._record.size
            made -= 1
        return self._late_smoother.push(counts, decisions) if self._late_smoother else decisions

    def flush(self) -> list[Decision]:
        self._restart()
        return self._late_smoother.flush() if self._late_smoother else []

    def scores(self, windows: Int16s) -> Int32s:
        """The scores of (n, window, channels) counts. The stream is left as it is."""
        if windows.shape[1:] != (self._model.window, *self._sample_shape):
            raise DataError(f"the windows have shape {windows.shape}, which is not the model's")
        scores = np.empty((len(windows), len(self._model.classes)), np.uint16)
        by_channel = windows.astype(_INT16, copy=False).transpose(0, 2, 1).tobytes()
        self._library.ehar_score_windows(
            self._chain, by_channel, len(windows), ctypes.c_void_p(scores.ctypes.data)
        )
        return scores.astype(np.int32)

    def _restart(self) -> None:
        self._library.ehar_reset(self._chain)
        self._due = self._model.window - 1


class _LateSmoother:
    """Runs a smoother that has no C form on the unsmoothed decisions."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._ring = RingBuffer(model.window, model.hop, len(model.channels))
        self._smoother = model.smoothing.build(len(model.classes))
        self._undecided: deque[Decision] = deque()

    def push(self, counts: Int16s, decisions: list[Decision]) -> list[Decision]:
        signatures: list[list[int]] = [[]] * len(decisions)
        if self._smoother.needs_signatures:
            batches = self._ring.push(counts)
            signatures = [row for _, windows in batches for row in signatures_of(windows).tolist()]
        self._undecided.extend(decisions)
        verdicts = [
            self._smoother.update(d.raw, evidence_of(d.scores, d.raw), signature)
            for d, signature in zip(decisions, signatures, strict=True)
        ]
        return [self._decide(verdict) for verdict in verdicts if verdict]

    def flush(self) -> list[Decision]:
        decisions = [self._decide(verdict) for verdict in self._smoother.flush()]
        self._smoother = self._model.smoothing.build(len(self._model.classes))
        self._ring.reset()
        return decisions

    def _decide(self, verdict: Verdict) -> Decision:
        return Decision(*self._undecided.popleft()[:3], *verdict)
