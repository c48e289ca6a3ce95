"""Flash, RAM and exact instructions per window on a Cortex-M, from an emulator."""

from edgehar_sim.firmware.toolchain import TARGETS
from edgehar_tools.bench.microcontroller.footprints import Footprint, measure_target

__all__ = ["TARGETS", "Footprint", "measure_target"]
