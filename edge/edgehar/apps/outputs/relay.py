"""Recognises a source until it ends or is interrupted, and hands the results to outputs."""

from collections.abc import Callable, Sequence
from itertools import compress
from typing import Protocol

import numpy as np

from edgehar.apps.outputs.faults import FaultNotices, counted
from edgehar.base.errors import DataError
from edgehar.base.source import Block, Source
from edgehar.recognizer import Event, Prediction, Recognizer
from edgehar.stages.health.mirroring import MirrorWatch


class Output(Protocol):
    def update(self, results: Sequence[Prediction | Event]) -> None:
        """Take what one read of the source brought, which may be nothing."""

    def finish(self) -> None:
        """The stream has ended."""


Chain = tuple[Recognizer, Sequence[Output]]


def relay(
    recognizer: Recognizer,
    source: Source,
    outputs: Sequence[Output],
    on_block: Sequence[Callable[[Block], None]] = (),
    others: Sequence[Chain] = (),
) -> bool:
    """Returns whether the source came to its own end, rather than to Ctrl-C or SIGTERM.

    `others` are further models, which get the same samples.
    """
    chains = [(recognizer, [*outputs, FaultNotices(source, recognizer)]), *others]
    for each, _ in chains:
        each._start(source.channels, source.rate_hz, source.name)
        each.gaps = each.saturated_values = 0
    on_block = [*on_block, *(MirrorWatch(source, each.model.training).add for each, _ in chains)]
    stream = _Interruptible(source)
    result_count = 0
    try:
        while True:
            block = stream.read(min([each._wait_s for each, _ in chains]))
            if block:
                for watch in on_block:
                    watch(block)
            for each, own_outputs in chains:
                results = each._feed(block)
                result_count += sum(not getattr(result, "reason", None) for result in results)
                for output in own_outputs:
                    output.update(results)
            if block is None:
                break
    except KeyboardInterrupt:
        stream.was_interrupted = True
    except DataError:
        _finish(chains)
        raise
    _finish(chains)
    was_heard = result_count or (not recognizer.model.classes and recognizer._start_s is not None)
    if not was_heard and not stream.was_interrupted:
        raise _no_window(recognizer, stream)
    return not stream.was_interrupted


def _finish(chains: Sequence[Chain]) -> None:
    for _, outputs in chains:
        for output in outputs:
            output.finish()


def _no_window(recognizer: Recognizer, stream: "_Interruptible") -> DataError:
    model, name, sample_count = recognizer.model, stream.name, stream.sample_count
    if sample_count and (empty := [c for c in model.channels if c in stream.empty_channels]):
        return DataError(
            f"{name} has no value in {', '.join(empty)}: record it again, or train with "
            "--channels on what it has"
        )
    for total in recognizer._health.totals.values():
        return DataError(f"{name} gave no label, as {total.first}")
    window = f"one window ({model.window / model.rate_hz:.3g} s)"
    if recognizer.gaps:
        return DataError(
            f"{name} has {counted(recognizer.gaps, 'gap')}, and every stretch between is shorter "
            f"than {window}: record without pauses, or train with a shorter --window"
        )
    return DataError(
        f"{name} is shorter than {window}, with {counted(sample_count, 'sample')}: "
        "record for longer, or train with a shorter --window"
    )


class _Interruptible(Source):
    """Ctrl-C during a read ends the stream, so that what a look-ahead holds still comes out."""

    def __init__(self, source: Source) -> None:
        self.name, self.channels, self.rate_hz = source.name, source.channels, source.rate_hz
        self.was_interrupted = False
        self.sample_count = 0
        self.empty_channels = set(source.channels)
        self._source = source

    def read(self, wait_s: float = 0.25) -> Block | None:
        try:
            block = self._source.read(wait_s)
        except KeyboardInterrupt:
            self.was_interrupted = True
            return None
        if block:
            self.sample_count += len(block.samples)
        if block and self.empty_channels:
            is_empty = [bool(np.isnan(column).all()) for column in block.samples.T]
            self.empty_channels &= set(compress(self.channels, is_empty))
        return block

    def close(self) -> None:
        self._source.close()
