"""Collects the generated part of a chain: constant tables, working buffers and calls."""

from collections import Counter
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from edgehar.base.arrays import Int8s, Int32s
from edgehar.codegen import syntax

_VECTOR_LANES = 16
_ROWS_AT_ONCE = 4  # in `ehar_dot`


class Program:
    """`roomy` spends memory on tables that suit vector units. `overlap` is how many samples a
    window may take over from the one before. Neither changes the integers.
    """

    def __init__(self, roomy: bool, overlap: int = 0) -> None:
        self.roomy = roomy
        self.overlap = overlap
        self.wave_sum_type = "int32_t"
        self.weight_type = "int16_t" if roomy else "int8_t"
        self.bias_type = "int16_t"  # until a bias needs more
        self.kernels = {"events", "smoothing"}  # `ehar_NAME.h` and `.c`
        self.definitions: list[str] = []
        self.buffers: dict[str, tuple[str, int]] = {}
        self.steps: list[str] = []
        self.results: dict[str, str] = {}  # A record's name, and the buffer with its output.
        self._names: dict[tuple[str, str], str] = {}
        self._name_counts: Counter[str] = Counter()
        self._depth = 1

    def table(self, name: str, c_type: str, values: ArrayLike, is_in_rom: bool = True) -> str:
        """Define a constant array, and give its name. On an AVR, only ROM pointers reach ROM."""
        flat = np.asarray(values).reshape(-1).tolist()
        c_type = "EHAR_ROM " * is_in_rom + c_type
        return self._define(name, c_type, "[]", syntax.numbers(flat)) if flat else "0"

    def rows(self, name: str, c_type: str, rows: Iterable[object], is_in_rom: bool = True) -> str:
        """Define a constant array of structs, and give its name."""
        c_type = "EHAR_ROM " * is_in_rom + c_type
        return self._define(name, c_type, "[]", syntax.lines(map(syntax.initialiser, rows)))

    def record(self, name: str, c_type: str, /, **fields: object) -> str:
        """Define a constant struct, and give its address."""
        body = syntax.lines(f".{key} = {syntax.initialiser(v)}" for key, v in fields.items())
        return "&" + self._define(name, c_type, "", body)

    def matrix(self, name: str, weights: Int8s, biases: Int32s) -> dict[str, object]:
        """The fields of an `ehar_matrix_t`. Its inputs need `padded(columns)` of room."""
        rows, columns = weights.shape
        spare_rows = max(_ROWS_AT_ONCE - rows, 0)
        padded = np.pad(weights, ((0, spare_rows), (0, self.padded(columns) - columns)))
        self.sums(len(padded))
        if not -(1 << 15) <= biases.min() <= biases.max() < 1 << 15:
            self.bias_type = "int32_t"
        return {
            "weights": self.table(f"{name}_weights", "ehar_weight_t", padded),
            "biases": self.table(f"{name}_biases", "ehar_bias_t", np.pad(biases, (0, spare_rows))),
            "rows": rows,
            "columns": padded.shape[1],
        }

    def padded(self, count: int) -> int:
        """Zero weights that fill the last vector cost less than a scalar tail."""
        return count + -count % _VECTOR_LANES if self.roomy else count

    def buffer(self, name: str, c_type: str, count: int) -> str:
        """Working memory. Stages that ask for the same name share it."""
        count += -count % 64 if self.roomy else 0  # Each then starts on a cache line.
        self.buffers[name] = (c_type, max(count, self.buffers.get(name, (c_type, 1))[1]))
        return f"work->{name}"

    def kept(self, c_type: str, count: int) -> str:
        """Memory that no other stage shares, so that it lasts until the next window."""
        self._name_counts["kept"] += 1
        return self.buffer(f"kept_{self._name_counts['kept']}", c_type, count)

    def sums(self, count: int) -> str:
        return self.buffer("sums", "int32_t", count)

    def call(self, kernel: str, function: str, *arguments: object) -> None:
        self.kernels.add(kernel)
        self.line(f"{function}({', '.join(map(str, arguments))});")

    def comment(self, text: str) -> None:
        """Open a paragraph. No user's text belongs here."""
        if self.steps and not self.steps[-1].endswith("{"):
            self.steps.append("")
        self.line(f"/* {text} */")

    def line(self, text: str) -> None:
        self._depth -= text.startswith("}")
        self.steps.append(syntax.INDENT * self._depth + text)
        self._depth += text.endswith("{")

    def _define(self, name: str, c_type: str, suffix: str, body: str) -> str:
        """Equal constants are stored once, under the first one's name."""
        if (c_type, body) not in self._names:
            self._name_counts[name] += 1
            if self._name_counts[name] > 1:
                name = f"{name}_{self._name_counts[name]}"
            self._names[c_type, body] = name
            self.definitions.append(f"static const {c_type} {name}{suffix} = {{\n{body}\n}};")
        return self._names[c_type, body]
