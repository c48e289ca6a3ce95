"""A file as a source of samples."""

import os

from edgehar.recordings.options import ReadOptions
from edgehar.recordings.reader import read_with
from edgehar.sources.source import Block, Health, Source


class FileSource(Source):
    is_live = False

    def __init__(self, path: str | os.PathLike[str], options: ReadOptions) -> None:
        whole = read_with(path, options)
        self.name, self.channels, self.rate_hz = whole.name, whole.channels, whole.rate_hz
        self.health = Health(samples=len(whole))
        self._blocks = iter([Block(whole.samples, whole.times_s)])

    def read(self, wait_s: float = 0.25) -> Block | None:
        return next(self._blocks, None)

    def close(self) -> None:
        self._blocks = iter(())
