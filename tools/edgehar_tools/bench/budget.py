"""Limits that make edge-bench fail, for a user's own CI."""

import argparse
import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from edgehar.base.errors import UsageError
from edgehar_tools.bench.results import OnTarget, Result

_MICROSECONDS = {"us": 1.0, "ms": 1e3, "s": 1e6}
_BYTES = {"b": 1.0, "kb": 1e3, "kib": 2.0**10, "mb": 1e6, "mib": 2.0**20}
_COUNT = {"": 1.0, "k": 1e3, "m": 1e6}

# A limit's name: the rows that it holds for, its figure in them, and the units that it may have.
_FIGURES: dict[str, tuple[type, Callable[[Any], float | None], dict[str, float]]] = {
    "latency": (Result, lambda row: row.end_to_end_us.p99, _MICROSECONDS),
    "memory": (Result, lambda row: row.peak_rss_bytes, _BYTES),
    "flash": (OnTarget, lambda row: row.flash_bytes, _BYTES),
    "ram": (OnTarget, lambda row: row.ram_bytes, _BYTES),
    "instructions": (OnTarget, lambda row: row.instructions, _COUNT),
    "instructions_per_s": (OnTarget, lambda row: row.instructions_per_s, _COUNT),
}


@dataclass(frozen=True)
class Limit:
    name: str
    most: float
    unit: str

    @property
    def needs_target(self) -> bool:
        return _FIGURES[self.name][0] is OnTarget

    @property
    def scale(self) -> float:
        """Bytes, microseconds or instructions in its unit."""
        return _FIGURES[self.name][2][self.unit.lower()]

    def amount(self, row: Result | OnTarget) -> float | None:
        value = _FIGURES[self.name][1](row)
        return None if value is None else value / self.scale

    def text(self, amount: float) -> str:
        """Rounded up, so that what takes this amount is within the limit that is printed."""
        return f"{self.name}={math.ceil(round(amount * 1000, 6)) / 1000:.12g}{self.unit}"


def parse_budget(text: str) -> list[Limit]:
    limits = []
    for part in text.split(","):
        match = re.fullmatch(r"\s*(\w+)=(\d+\.?\d*|\.\d+)\s*([a-zA-Z]*)\s*", part)
        if not match or match[1] not in _FIGURES or match[3].lower() not in _FIGURES[match[1]][2]:
            raise argparse.ArgumentTypeError(
                f"{part!r} is not a limit with its unit, as in latency=2ms,memory=40MiB or, with "
                "--target, flash=16KiB,ram=4KiB,instructions=500k,instructions_per_s=2M"
            )
        limits.append(Limit(match[1], float(match[2]), match[3]))
    return limits


def check_places(limits: Sequence[Limit], has_target: bool, has_host: bool) -> None:
    for limit in limits:
        if limit.needs_target and not has_target:
            raise UsageError(f"a limit on {limit.name} is for an emulated core: pass --target")
        if not limit.needs_target and not has_host:
            raise UsageError(f"a limit on {limit.name} is for this machine: pass --backend too")


def overruns(limits: Sequence[Limit], rows: Sequence[Result | OnTarget]) -> Iterator[str]:
    """A figure that could not be measured does not pass."""
    for limit in limits:
        for row in (row for row in rows if isinstance(row, OnTarget) == limit.needs_target):
            place = f"{row.model} on {row.backend if isinstance(row, Result) else row.target}"
            if (amount := limit.amount(row)) is None:
                yield f"{place}: {limit.name} can't be measured here"
            elif amount > limit.most:
                yield (
                    f"{place}: {limit.name} is {amount:.6g}{limit.unit}, "
                    f"over {limit.most:g}{limit.unit}"
                )
