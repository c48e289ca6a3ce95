"""Just enough of the FlatBuffers format to read tables, with every offset checked."""

import struct
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgehar.base.errors import ModelError


def damaged(what: str) -> ModelError:
    return ModelError(f"the .tflite graph is damaged ({what})")


class FlatTable:
    """A field is named by its slot: its place in the schema's table, from 0."""

    def __init__(self, content: bytes, position: int) -> None:
        self._content = content
        self.position = position
        self._slots = position - self._read("i", position)
        self._slots_size = self._read("H", self._slots)

    @classmethod
    def root(cls, content: bytes) -> "FlatTable":
        return cls(content, int.from_bytes(content[:4], "little"))

    def scalar(self, slot: int, code: str, default: Any = 0) -> Any:
        """`code` is one of the `struct` module's."""
        position = self._field(slot)
        return default if position is None else self._read(code, position)

    def table(self, slot: int) -> "FlatTable | None":
        position = self._field(slot)
        return None if position is None else FlatTable(self._content, self._follow(position))

    def tables(self, slot: int, most: int) -> list["FlatTable"]:
        start, count = self.vector(slot, 4, most)
        return [FlatTable(self._content, self._follow(start + 4 * i)) for i in range(count)]

    def array(self, slot: int, dtype: str, most: int) -> NDArray[Any]:
        """A view of the file's own bytes."""
        start, count = self.vector(slot, np.dtype(dtype).itemsize, most)
        return np.frombuffer(self._content, dtype, count, start)

    def integers(self, slot: int, most: int) -> tuple[int, ...]:
        return tuple(self.array(slot, "<i4", most).tolist())

    def text(self, slot: int) -> str:
        start, count = self.vector(slot, 1, len(self._content))
        return self._content[start : start + min(count, 200)].decode(errors="replace")

    def vector(self, slot: int, item_bytes: int, most: int) -> tuple[int, int]:
        """Where its items start, and how many there are."""
        field = self._field(slot)
        if field is None:
            return 0, 0
        position = self._follow(field)
        count = self._read("I", position)
        if position + 4 + count * item_bytes > len(self._content):
            raise damaged("a list runs past its end")
        if count > most:
            raise ModelError(f"the .tflite graph has a list of {count:,} where {most:,} may be")
        return position + 4, count

    def _field(self, slot: int) -> int | None:
        entry = 4 + 2 * slot
        offset = self._read("H", self._slots + entry) if entry + 2 <= self._slots_size else 0
        return self.position + offset if offset else None

    def _follow(self, position: int) -> int:
        return position + int(self._read("I", position))

    def _read(self, code: str, position: int) -> Any:
        if not 0 <= position <= len(self._content) - struct.calcsize(f"<{code}"):
            raise damaged("an offset points outside it")
        return struct.unpack_from(f"<{code}", self._content, position)[0]
