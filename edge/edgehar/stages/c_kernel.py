"""How a stage describes its C kernel. This is plain data, of which `codegen` makes the calls."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from numpy.typing import ArrayLike

from edgehar.base.arrays import Int8s, Int32s


@dataclass(frozen=True, eq=False)
class CArray:
    """A constant table."""

    name: str
    c_type: str
    values: ArrayLike


@dataclass(frozen=True, eq=False)
class CWaves:
    """An `ehar_waves_t`, for the bins of a spectrum from 0 up to `bin_count`."""

    turn: Int8s  # (2, window): cosine and sine
    bin_count: int
    folds: bool = False  # It is for `ehar_add_bands`, unless memory is ample.


@dataclass(frozen=True, eq=False)
class CDense:
    """An `ehar_dense_t`, whose outputs are clipped to 0..`high`."""

    name: str
    weights: Int8s
    biases: Int32s
    shifts: Int8s
    high: int


@dataclass(frozen=True)
class CBuffer:
    """Working memory."""

    name: str
    c_type: str
    count: int
    is_kept: bool = False  # A feature set's, which lasts until the next window.


@dataclass(frozen=True, eq=False)
class CKernel:
    """The files `ehar_NAME.h` and `.c`, whose functions take an `ehar_NAME_t` and the buffers."""

    name: str
    fields: Mapping[str, int | CArray | CWaves | CDense]  # of the `ehar_NAME_t`
    buffers: Sequence[CBuffer] = ()


@dataclass(frozen=True)
class CSmoother:
    """`function(evidence, memory, *arguments)` in `ehar_FILE.h` gives a window's verdict.

    With a look-ahead, `flush_function(memory, held_back, *arguments)` gives the oldest open
    window's at the end of a stream.
    """

    file: str
    function: str
    arguments: Mapping[str, int]
    memory_count: int  # of uint16_t, at least 1
    flush_function: str | None = None
