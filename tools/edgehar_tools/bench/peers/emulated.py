"""XNNPACK on an emulated Pi's processor: LiteRT's wheel for Arm, in Debian's Python for Arm."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from edgehar.base.errors import MissingExtraError, ModelError
from edgehar.stages.classifiers.network import Network
from edgehar_tools.bench.arm.chain import measure_processor
from edgehar_tools.bench.arm.emulator import Processor, run_counted
from edgehar_tools.bench.arm.python import python_environment, python_root
from edgehar_tools.bench.peers import interpreter_loop
from edgehar_tools.bench.peers.interpreters import alone, inputs_of, is_one_graph
from edgehar_tools.bench.peers.racing import Entrant
from edgehar_tools.bench.results import Race

_INVOCATIONS = 50
_FEATURES = "fp asimd evtstrm crc32 cpuid"
_PI_5_FEATURES = " atomics fphp asimdhp asimdrdm lrcpc dcpop asimddp"


def against_xnnpack(entrant: Entrant, network: Network, processor: Processor) -> Iterator[Race]:
    """Ours has the whole stream to see to. XNNPACK is only invoked, on an input that is ready."""
    if not processor.is_64_bit or not is_one_graph(network):
        raise ModelError("LiteRT is counted only on 64 bits, and for a network without a loop")
    root = python_root("arm64")
    if not (root / "litert").is_dir():
        raise MissingExtraError("it needs Python and LiteRT for Arm: run .ci/arm-pythons")
    folder = entrant.folder / processor.name
    _describe(processor, root, folder)
    graph, inputs = folder / "peer.tflite", folder / "peer.npy"
    graph.write_bytes(network.chains[0].head.content)
    np.save(inputs, inputs_of(entrant, network))
    env = python_environment(root, processor.triplet, root / "litert")
    script: list[str | Path] = [interpreter_loop.__file__, graph, inputs, str(_INVOCATIONS)]
    arguments: list[str | Path] = ["-L", folder, root / "usr/bin/python3", *script]
    _, theirs = run_counted(processor, arguments, folder, env=env)
    ours = measure_processor(alone(entrant.model, network), processor, entrant.workload.windows())
    work, unit = f"network on {processor.name}", "instructions"
    yield Race(entrant.name, work, unit, "c", ours.instructions, "XNNPACK", theirs / _INVOCATIONS)


def _describe(processor: Processor, root: Path, folder: Path) -> None:
    """XNNPACK picks its kernels by what Linux says of the processor. QEMU looks here first."""
    features = _FEATURES + _PI_5_FEATURES * (processor.name == "cortex-a76")
    files = {
        "proc/cpuinfo": f"processor\t: 0\nFeatures\t: {features}\nCPU implementer\t: 0x41\n"
        f"CPU architecture: 8\nCPU variant\t: 0x1\nCPU part\t: {processor.part:#x}\n"
        "CPU revision\t: 1\n\n",
        **{f"sys/devices/system/cpu/{name}": "0\n" for name in ("possible", "present", "online")},
    }
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="ascii")
    if not (folder / "lib").exists():
        (folder / "lib").symlink_to(root / "lib")
