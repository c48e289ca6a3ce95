"""Gives a network's tensors their places in one array, where those that never meet overlap."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from edgehar.codegen.program import Program

OVERREAD = 3  # bytes past its input, by `ehar_filter`


@dataclass(eq=False)
class Allocation:
    size: int
    first_use: int = -1
    last_use: int = -1
    offset: int = 0


@dataclass(frozen=True)
class Place:
    """A pointer into a block of the arena, or into a constant table."""

    base: Allocation | str
    shift: int | str = 0  # or an expression in a loop's `step`

    def __add__(self, shift: int) -> "Place":
        if isinstance(self.shift, int):
            return Place(self.base, self.shift + shift)
        return Place(self.base, f"{self.shift} + {shift}") if shift else self

    def __str__(self) -> str:
        if isinstance(self.base, str):
            return f"{self.base} + {self.shift}" if self.shift else self.base
        return f"work->arena + {(self + self.base.offset).shift}"


class Arena:
    """Holds calls back until every tensor's lifetime is known."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self._blocks: list[Allocation] = []
        self._calls: list[str | tuple[str, str, tuple[object, ...]]] = []

    def allocate(self, size: int) -> Place:
        size += -size % 64 if self.program.roomy else 0  # Whole cache lines.
        self._blocks.append(Allocation(size))
        return Place(self._blocks[-1])

    def call(self, kernel: str, function: str, *arguments: object) -> None:
        for place in arguments:
            if isinstance(place, Place) and isinstance(block := place.base, Allocation):
                block.last_use = len(self._calls)
                if block.first_use < 0:
                    block.first_use = block.last_use
        self._calls.append((kernel, function, arguments))

    def line(self, text: str) -> None:
        self._calls.append(text)

    @contextmanager
    def loop(self, count: int) -> Iterator[None]:
        start = len(self._calls)
        self.line(f"for (size_t step = 0; step < {count}; step++) {{")
        yield
        for block in self._blocks:
            if block.first_use < start < block.last_use:  # The next turn needs it again.
                block.last_use = len(self._calls)
        self.line("}")

    def close(self) -> None:
        """Place the blocks, largest first, each as low as it fits; then write the calls."""
        placed: list[Allocation] = []
        for block in sorted(self._blocks, key=lambda block: -block.size):
            for other in sorted(placed, key=lambda other: other.offset):
                meet = other.first_use <= block.last_use and block.first_use <= other.last_use
                if meet and other.offset < block.offset + block.size:
                    block.offset = max(block.offset, other.offset + other.size)
            placed.append(block)
            self.program.buffer("arena", "int8_t", block.offset + block.size + OVERREAD)
        for call in self._calls:
            if isinstance(call, str):
                self.program.line(call)
            else:
                self.program.call(call[0], call[1], *call[2])
