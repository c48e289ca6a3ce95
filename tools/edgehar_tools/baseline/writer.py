"""Writes a small `.tflite` file."""

import struct
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from edgehar.tflite.names import OPERATORS, TYPES

# A table maps slots to values. A NumPy scalar is stored in place; an array, text, a table
# or a list of tables is stored further on.
Table = Mapping[int, Any]
Options = tuple[int, Table]  # the type's place in the schema's `BuiltinOptions`, and its fields


class GraphWriter:
    def __init__(self) -> None:
        self._tensors: list[Table] = []
        self._buffers: list[Table] = [{}]
        self._names: list[str] = []
        self._operators: list[Table] = []

    def tensor(
        self, shape: Sequence[int], scale: float, zero_point: int = 0, dtype: str = "int8"
    ) -> int:
        return self._add_tensor(shape, dtype, 0, scale, zero_point, 0)

    def constant(
        self, values: NDArray[Any], scales: ArrayLike = (), zero_point: int = 0, axis: int = 0
    ) -> int:
        self._buffers.append({0: np.frombuffer(values.tobytes(), np.uint8)})
        buffer = len(self._buffers) - 1
        return self._add_tensor(values.shape, values.dtype.name, buffer, scales, zero_point, axis)

    def operator(
        self, name: str, inputs: Sequence[int], outputs: Sequence[int], options: Options = (0, {})
    ) -> None:
        if name not in self._names:
            self._names.append(name)
        kind, fields = options
        table = {0: np.uint32(self._names.index(name)), 1: _int32s(inputs), 2: _int32s(outputs)}
        self._operators.append({**table, 3: np.uint8(kind), 4: fields} if kind else table)

    def finish(self, inputs: Sequence[int], outputs: Sequence[int]) -> bytes:
        codes = [OPERATORS.index(name) for name in self._names]
        graph = {0: self._tensors, 1: _int32s(inputs), 2: _int32s(outputs), 3: self._operators}
        model = {
            0: np.uint32(3),
            1: [{0: np.int8(min(code, 127)), 3: np.int32(code)} for code in codes],
            2: [graph],
            4: self._buffers,
        }
        content = bytearray(b"\0\0\0\0TFL3")
        _link(content, 0, model)
        return bytes(content)

    def _add_tensor(
        self,
        shape: Sequence[int],
        dtype: str,
        buffer: int,
        scales: ArrayLike,
        zero_point: int,
        axis: int,
    ) -> int:
        steps = np.atleast_1d(np.asarray(scales, np.float32))
        quantization = {2: steps, 3: np.full(len(steps), zero_point, np.int64), 6: np.int32(axis)}
        table = {0: _int32s(shape), 1: np.uint8(TYPES.index(dtype)), 2: np.uint32(buffer)}
        self._tensors.append({**table, 3: f"t{len(self._tensors)}", 4: quantization})
        return len(self._tensors) - 1


def _int32s(values: Sequence[int]) -> NDArray[np.int32]:
    return np.array(values, np.int32)


def _link(content: bytearray, pointer: int, value: Any) -> None:
    """Append a value, and make the four bytes at `pointer` lead to it."""
    start = _append_table(content, value) if isinstance(value, Mapping) else _append(content, value)
    struct.pack_into("<I", content, pointer, start - pointer)


def _append(content: bytearray, items: Any) -> int:
    content += bytes(-(len(content) + 4) % 16)
    start = len(content)
    content += struct.pack("<I", len(items))
    if isinstance(items, list):
        content += bytes(4 * len(items))
        for place, item in enumerate(items):
            _link(content, start + 4 + 4 * place, item)
    else:
        content += items.encode() + b"\0" if isinstance(items, str) else items.tobytes()
    return start


def _append_table(content: bytearray, table: Table) -> int:
    """Every field takes four bytes, at the place of its slot."""
    slots = range(max(table, default=-1) + 1)
    offsets = [4 + 4 * slot if slot in table else 0 for slot in slots]
    content += bytes(-len(content) % 4)
    header = len(content)
    content += struct.pack(f"<{2 + len(slots)}H", 4 + 2 * len(slots), 4 + 4 * len(slots), *offsets)
    content += bytes(-len(content) % 4)
    start = len(content)
    content += struct.pack("<i", start - header) + bytes(4 * len(slots))
    for slot, value in table.items():
        place = start + offsets[slot]
        if isinstance(value, np.generic):
            content[place : place + value.itemsize] = value.tobytes()
        else:
            _link(content, place, value)
    return start
