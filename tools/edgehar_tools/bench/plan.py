"""What edge-bench is asked to measure."""

from collections.abc import Sequence
from dataclasses import dataclass

from edgehar.base.recording import Recording
from edgehar_sim.firmware.toolchain import TARGETS
from edgehar_tools.bench.arm.emulator import PROCESSORS
from edgehar_tools.bench.budget import Limit
from edgehar_tools.bench.meters import Meter

CORES = dict.fromkeys([*TARGETS, *PROCESSORS])


@dataclass(frozen=True)
class BenchPlan:
    backends: Sequence[str] = ()  # With none, each that works here; with targets too, no host run.
    targets: Sequence[str] = ()
    live_s: float = 2.0  # 0 leaves the live stream out.
    recording: Recording | None = None
    meter: Meter | None = None
    busy_w: float | None = None  # what one busy core adds, by the user's word
    limits: Sequence[Limit] = ()
    with_sensornet: bool = True
    with_peers: bool = False
    with_parts: bool = True  # on a microcontroller, the MLP alone too
    runtime_python: str | None = None  # an environment that has tflite-runtime
    reuses: bool = True  # False: a microcontroller computes each window anew.
