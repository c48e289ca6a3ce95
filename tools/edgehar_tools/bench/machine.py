"""Names the machine that the figures belong to."""

import os
import platform
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np


@dataclass(frozen=True)
class Machine:
    name: str  # the board, or else the processor
    architecture: str
    cores: int | None
    system: str
    python: str
    numpy: str

    def __str__(self) -> str:
        return (
            f"{self.name}, {self.cores or '?'} cores, {self.architecture}; {self.system}, "
            f"Python {self.python}, NumPy {self.numpy}"
        )


def this_machine(root: Path = Path("/")) -> Machine:
    board = _text(root / "proc/device-tree/model").strip("\0\n ")
    processor = re.search(r"^model name\s*: (.+)", _text(root / "proc/cpuinfo"), re.MULTILINE)
    return Machine(
        board or (processor[1] if processor else platform.processor() or "unknown processor"),
        f"{platform.machine()} ({8 * np.dtype(np.intp).itemsize}-bit)",
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count(),
        platform.system(),
        platform.python_version(),
        np.__version__,
    )


def _text(file: Path) -> str:
    with suppress(OSError):
        return file.read_text(errors="replace")
    return ""
