"""Which races suit a model."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from edgehar.backends.interpreters import networks_in
from edgehar.model.model import Model
from edgehar.stages.classifiers.blend import members_of
from edgehar.stages.classifiers.mlp import Mlp
from edgehar_sim.firmware.toolchain import TARGETS
from edgehar_tools.bench.arm.emulator import PROCESSORS
from edgehar_tools.bench.peers import chains, features, interpreters
from edgehar_tools.bench.peers.emulated import against_xnnpack
from edgehar_tools.bench.peers.racing import Entrant
from edgehar_tools.bench.plan import BenchPlan
from edgehar_tools.bench.results import Race
from edgehar_tools.bench.workload import Workload

Contest = tuple[str, Callable[[], Iterator[Race]]]


def contests(
    name: str, model: Model, workload: Workload, plan: BenchPlan, folder: Path
) -> Iterator[Contest]:
    """Those that suit the model. Each may fail alone, for a peer that is not installed."""
    entrant, classifier = Entrant(name, model, workload, folder), model.classifier
    members = members_of(classifier)
    has_mlp = any(isinstance(member, Mlp) for member in members)
    for target in (plan.targets or TARGETS) if has_mlp else ():
        if target in TARGETS:
            yield f"emlearn on {target}", partial(chains.against_emlearn, entrant, target)
    networks = networks_in(classifier)
    for target in plan.targets if networks else ():
        if processor := PROCESSORS.get(target):
            yield f"XNNPACK on {target}", partial(against_xnnpack, entrant, networks[0], processor)
    if plan.targets and not plan.backends:
        return
    if networks:
        yield "LiteRT", partial(interpreters.against_litert, entrant, networks[0])
        python = plan.runtime_python
        yield "tflite-runtime", partial(interpreters.against_runtime, entrant, networks[0], python)
    if model.classes and any(member not in networks for member in members):
        yield "TSFEL", partial(features.against_tsfel, entrant)
        yield "seglearn", partial(features.against_seglearn, entrant)
    yield "backend c against numpy", partial(chains.c_against_numpy, entrant)
    if plan.live_s and isinstance(classifier, Mlp):
        yield "the usual script", partial(chains.against_script, entrant, classifier, plan.live_s)
