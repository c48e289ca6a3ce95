"""Backend `c`'s library, built for a Pi's processor, on a running stream."""

import shlex
import tempfile
from pathlib import Path

import numpy as np

from edgehar.backends.engine import Decision
from edgehar.backends.reference import numpy_engine
from edgehar.base.arrays import Int16s
from edgehar.base.errors import ModelError
from edgehar.codegen.cache import host_sources
from edgehar.codegen.compiler import build_library
from edgehar.codegen.sources import write_sources
from edgehar.model.model import Model
from edgehar_tools.bench.arm.emulator import Processor, run_counted, run_tool
from edgehar_tools.bench.microcontroller.footprints import Footprint
from edgehar_tools.bench.workload import in_motion, lead_in

_HOPS = 12


def measure_processor(model: Model, processor: Processor, windows: Int16s) -> Footprint:
    """Flash is the size of the library, and RAM that of the chain's memory."""
    model, compiler = in_motion(model), processor.compiler()
    count = lead_in(model) + _HOPS * model.hop
    stream = np.resize(windows, (count, len(model.channels))).astype("<i2")
    with tempfile.TemporaryDirectory() as scratch:
        folder, sources = Path(scratch), host_sources(model)
        library, program = folder / "chain.so", folder / "stream"
        size = library.write_bytes(build_library(sources, folder, shlex.join(compiler), ""))
        write_sources(sources, folder)
        flags = ["-O2", f"-I{folder}", f"-DLEAD_IN={lead_in(model)}", f"-DSAMPLE_COUNT={count}"]
        run_tool([*compiler, *flags, Path(__file__).with_name("stream.c"), library, "-o", program])
        arguments = ["-L", f"/usr/{processor.triplet}", str(program)]
        output, instructions = run_counted(processor, arguments, folder, stream.tobytes())
    ram_bytes, event_count = np.frombuffer(output[:8], "<i4").tolist()
    outcomes = numpy_engine(model).push(stream)
    rows = [(d.raw, d.label, d.confidence, *d.scores) for d in outcomes if isinstance(d, Decision)]
    if (output[8:], event_count) != (np.array(rows, "<u2").tobytes(), len(outcomes) - len(rows)):
        raise ModelError(
            f"the chain gave wrong answers on the emulated {processor.name}: try another "
            f"{processor.triplet}-gcc"
        )
    a_hop = instructions / _HOPS
    a_second = round(a_hop * model.rate_hz / model.hop)
    return Footprint("whole chain", processor.name, size, ram_bytes, round(a_hop), a_second)
