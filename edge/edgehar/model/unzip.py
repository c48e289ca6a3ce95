"""Reads a small zip. `zipfile` would bring a megabyte of modules into every process that runs."""

import os
import struct
import zlib
from typing import BinaryIO, NamedTuple

_END_MARK, _ENTRY_MARK, _MEMBER_MARK = b"PK\x05\x06", b"PK\x01\x02", b"PK\x03\x04"
_END = struct.Struct("<10xH4xI2x")  # the number of entries, and where they start
_ENTRY = struct.Struct("<4s4xHH4xIIIHHH8xI")
_MEMBER = struct.Struct("<4s22xHH")
_LONGEST_COMMENT = 0xFFFF
_STORED, _DEFLATED = 0, 8
_ENCRYPTED = 0x1


class Entry(NamedTuple):
    method: int
    crc: int
    packed_bytes: int
    unpacked_bytes: int
    offset: int


class Zip:
    """Damage raises ValueError, struct.error or zlib.error. No more is unpacked than is stated."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream
        self._size = stream.seek(0, os.SEEK_END)
        stream.seek(max(0, self._size - _END.size - _LONGEST_COMMENT))
        tail = stream.read()
        count, start = _END.unpack_from(tail, tail.rindex(_END_MARK))
        stream.seek(start)
        self.entries = dict(self._next_entry() for _ in range(count))

    def read(self, name: str) -> bytes:
        entry = self.entries[name]
        self._stream.seek(entry.offset)
        mark, name_bytes, extra_bytes = _MEMBER.unpack(self._stream.read(_MEMBER.size))
        if mark != _MEMBER_MARK or entry.method not in (_STORED, _DEFLATED):
            raise ValueError("not a stored or deflated member")
        self._stream.seek(name_bytes + extra_bytes, os.SEEK_CUR)
        content = self._stream.read(min(entry.packed_bytes, self._size))
        if entry.method == _DEFLATED:
            content = zlib.decompressobj(-zlib.MAX_WBITS).decompress(
                content, entry.unpacked_bytes + 1
            )
        if len(content) != entry.unpacked_bytes or zlib.crc32(content) != entry.crc:
            raise ValueError("wrong size or checksum")
        return content

    def _next_entry(self) -> tuple[str, Entry]:
        mark, flags, *facts, name_bytes, extra_bytes, comment_bytes, offset = _ENTRY.unpack(
            self._stream.read(_ENTRY.size)
        )
        if mark != _ENTRY_MARK or flags & _ENCRYPTED:
            raise ValueError("not a readable entry")
        name = self._stream.read(name_bytes).decode(errors="replace")
        self._stream.seek(extra_bytes + comment_bytes, os.SEEK_CUR)
        return name, Entry._make([*facts, offset])
