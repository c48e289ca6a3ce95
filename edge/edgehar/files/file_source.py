"""A file of any length as a source of samples, in flat memory."""

import os
from collections.abc import Generator
from contextlib import ExitStack

from edgehar.base.source import Block, Health, Source
from edgehar.files.exports import Export
from edgehar.files.opened import OpenedExport, open_export
from edgehar.formats.options import ReadOptions
from edgehar.formats.rows import BREAKS


class FileSource(Source):
    """`-` is standard input, of which a caller may have taken `already_read`."""

    is_live = False

    def __init__(
        self, path: str | os.PathLike[str] | Export, options: ReadOptions, already_read: bytes = b""
    ) -> None:
        with ExitStack() as stack:
            if isinstance(path, Export):
                self._opened = OpenedExport(path, options)
            else:
                self._opened = open_export(path, options, stack, already_read)
            self._stack = stack.pop_all()
        self.name, self.channels = self._opened.name, self._opened.channels
        self.rate_hz = self._opened.rate_hz
        self.health = Health()
        self._opened.report_assumptions()
        self._blocks = self._read_blocks()

    def read(self, wait_s: float = 0.25) -> Block | None:
        block = next(self._blocks, None)
        self.health.samples += 0 if block is None else len(block.samples)
        self.health.bad_frames = self._opened.tally.faulty_rows
        return block

    def _read_blocks(self) -> Generator[Block, None, None]:
        breaks = None
        for rows in self._opened.rows(with_labels=False):
            for run in rows.parted_by(slice(BREAKS, BREAKS + 1)):
                earlier, breaks = breaks, int(run.codes[0, BREAKS])
                yield Block(
                    run.samples, run.times_s, earlier not in (None, breaks), None, run.dating
                )
        self._opened.report_drops()

    def close(self) -> None:
        self._blocks.close()
        self._stack.close()
