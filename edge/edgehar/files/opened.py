"""One recording on disk, judged and ready to be read. Every file is read through here."""

import logging
import os
from collections.abc import Iterator
from contextlib import ExitStack, closing
from itertools import chain, islice

from edgehar.base.channels import as_channels
from edgehar.base.errors import DataError
from edgehar.files.contents import content_of
from edgehar.files.exports import Export, choice_between, find_exports
from edgehar.files.merging import merged_rows
from edgehar.formats.content import Content
from edgehar.formats.errors import NoMotionError
from edgehar.formats.meaning.judgement import Judgement
from edgehar.formats.meaning.track import Track
from edgehar.formats.options import ReadOptions
from edgehar.formats.rows import BREAKS, Rows
from edgehar.formats.succession import judge_successor
from edgehar.formats.tally import Tally
from edgehar.formats.track_reader import TrackReader

_BULK_CHUNKS = 4  # Together no longer than a line may be, so that a longer one is seen.
_JUDGED_BYTES = 1 << 17  # of a later table
_MOST_TABLES = 1000
_BETWEEN_S = 1.0  # Tables without stamps are set so far apart.

_log = logging.getLogger("edgehar")


class OpenedExport(Judgement):
    def __init__(self, export: Export, options: ReadOptions) -> None:
        super().__init__(export.name, map(content_of, export.tables()), options, export.metadata())
        self.export, self._options = export, options
        self.ignored[:0] = [member.path.name for member in export.others]
        self.tally = Tally()
        rate_hz = self.tracks[0].timing.rate_hz
        assert rate_hz, "a file without a rate is refused"
        self.rate_hz = rate_hz

    def rows(self, with_labels: bool) -> Iterator[Rows]:
        """Never an empty part. `tally` counts what is dropped on the way."""
        count = 0
        for rows in self._merged(with_labels) if self.tracks[1:] else self._in_turn(with_labels):
            count += len(rows.times_s)
            yield rows
        self.tally.check(self.name, count)

    def report_drops(self) -> None:
        if self.tally.rows:
            level = logging.WARNING if self.tally.faulty_rows else logging.INFO
            _log.log(level, "%s: %s", self.name, self.tally)

    def _merged(self, with_labels: bool) -> Iterator[Rows]:
        parts = [self._whole_track(t, with_labels and t is self.tracks[0]) for t in self.tracks]
        for rows in merged_rows(self.tracks, parts, self.tally):
            yield rows._replace(samples=self.assemble(rows.samples))

    def _whole_track(self, track: Track, with_labels: bool) -> Iterator[Rows]:
        reader = TrackReader(track, self.tally, with_labels)
        with closing(track.table.content.chunks()) as chunks:
            yield from _table_rows(reader, chunks, with_labels)
        if reader.parser.next_table is not None:
            raise _other_table(track.table.name, reader.parser.line - 1)

    def _in_turn(self, with_labels: bool) -> Iterator[Rows]:
        """A device's log has a new header wherever it restarted with other settings."""
        judgement: Judgement = self
        ahead: list[bytes] = []
        line, breaks, start_s = 0, 0, 0.0
        with closing(self.tracks[0].table.content.chunks()) as chunks:
            for _ in range(_MOST_TABLES):
                track, unread = judgement.tracks[0], iter(ahead)
                reader = TrackReader(track, self.tally, with_labels)
                shift, offset_s = breaks, start_s * (track.timing.column is None)
                for rows in _table_rows(reader, chain(unread, chunks), with_labels):
                    samples = judgement.assemble(rows.samples)
                    rows.codes[:, BREAKS] += shift
                    times_s = rows.times_s + offset_s if offset_s else rows.times_s
                    breaks, start_s = int(rows.codes[-1, BREAKS]) + 1, times_s[-1] + _BETWEEN_S
                    samples = as_channels(samples, judgement.channels, self.channels)
                    yield Rows(
                        times_s, samples, rows.codes, rows.dating and rows.dating.moved(offset_s)
                    )
                if (rest := reader.parser.next_table) is None:
                    return
                line += reader.parser.line - 1
                judgement, ahead = self._next_table(judgement, chain([rest], unread), chunks, line)
        raise _other_table(self.name, line)

    def _next_table(
        self, earlier: Judgement, unread: Iterator[bytes], chunks: Iterator[bytes], line: int
    ) -> tuple[Judgement, list[bytes]]:
        held = b"".join(unread)
        while len(held) < _JUDGED_BYTES and (chunk := next(chunks, None)) is not None:
            held += chunk
        content = Content.of_held(self.name, held, len(held) < _JUDGED_BYTES, is_live=False)
        try:
            judgement = judge_successor(earlier, content, self._options)
        except DataError as error:
            raise _other_table(self.name, line) from error
        if len(judgement.tracks) > 1 or not set(self.channels) <= set(judgement.channels):
            raise _other_table(self.name, line)
        _log.info("%s: another table begins near line %d, and is read on", self.name, line)
        judgement.report_assumptions()
        return judgement, list(content.chunks())


def _table_rows(reader: TrackReader, chunks: Iterator[bytes], in_bulk: bool) -> Iterator[Rows]:
    """Whoever wants the labels holds the whole file, and so can afford larger parts."""
    while chunk := b"".join(islice(chunks, _BULK_CHUNKS if in_bulk else 1)):
        parts = reader.feed(chunk)
        reader.parser.refuse_strays()
        yield from parts
        if reader.parser.next_table is not None:
            break
    yield from reader.finish(is_complete=reader.parser.next_table is None)


def _other_table(name: str, line: int) -> DataError:
    return DataError(
        f"{name}, line {line}: a different header begins another table, which can't be read on "
        "as the same sensors: save each table as a file of its own"
    )


def open_export(
    path: str | os.PathLike[str], options: ReadOptions, stack: ExitStack, already_read: bytes = b""
) -> OpenedExport:
    """The one recording at `path`. Tables without motion may lie beside it."""
    opened: list[OpenedExport] = []
    errors = []
    for export in find_exports(path, stack, already_read):
        try:
            opened.append(OpenedExport(export, options))
        except NoMotionError as error:
            errors.append(error)
        if len(opened) > 1:
            raise choice_between(os.fspath(path), opened[0].export, opened[1].export)
    if not opened:
        raise errors[0] if errors else DataError(f"{path} holds no recording: check the path")
    return opened[0]
