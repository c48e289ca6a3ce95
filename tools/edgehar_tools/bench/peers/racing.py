"""Times rivals in turns and by CPU time, so that their ratio holds on a busy machine."""

import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import cycle, islice
from pathlib import Path
from statistics import median

from edgehar.model.model import Model
from edgehar_tools.bench.latency import Job
from edgehar_tools.bench.results import Race
from edgehar_tools.bench.workload import Workload

Lap = Callable[[int], float]  # Does that many windows, and gives the CPU seconds that they took.

_ROUNDS = 21
_LAP_S = 0.02


@dataclass(frozen=True)
class Entrant:
    name: str
    model: Model
    workload: Workload
    folder: Path  # for scratch files

    def race(self, work: str, ours: Mapping[str, Lap], peers: Mapping[str, Lap]) -> Iterator[Race]:
        """Each of ours against each peer, by the median lap."""
        laps = [*ours.values(), *peers.values()]
        for lap in laps:
            lap(2)
        counts = [max(1, min(5000, round(_LAP_S * 3 / max(lap(3), 1e-6)))) for lap in laps]
        turns = list(zip(laps, counts, strict=True))
        rounds = [[1e6 * lap(count) / count for lap, count in turns] for _ in range(_ROUNDS)]
        times_us = [median(column) for column in zip(*rounds, strict=True)]
        for our_name, our_us in zip(ours, times_us, strict=False):
            for peer, peer_us in zip(peers, times_us[len(ours) :], strict=True):
                yield Race(self.name, work, "CPU µs a window", our_name, our_us, peer, peer_us)


def lap_of(job: Job) -> Lap:
    function, arguments = job[0], cycle(job[1])

    def lap(count: int) -> float:
        start_s = time.process_time()
        for argument in islice(arguments, count):
            function(argument)
        return time.process_time() - start_s

    return lap
