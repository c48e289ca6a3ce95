"""Stock interpreters on the same network.

A feed-forward network is given to them already quantized, in a bare loop. Ours start from the
int16 window, and so do a little more.
"""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from edgehar.backends.interpreters import litert_runner
from edgehar.base.arrays import Int8s
from edgehar.base.errors import EdgeharError, MissingExtraError, ModelError
from edgehar.base.loading import require
from edgehar.model.model import Model
from edgehar.stages.classifiers.network import Network
from edgehar_tools.bench.latency import chain_job
from edgehar_tools.bench.peers import interpreter_loop
from edgehar_tools.bench.peers.racing import Entrant, Lap, lap_of
from edgehar_tools.bench.processes import started
from edgehar_tools.bench.results import Race
from edgehar_tools.bench.scorer import CompiledScorer

_LITERT_KERNELS = {"LiteRT reference kernels": "BUILTIN_REF", "LiteRT with XNNPACK": "AUTO"}


def against_litert(entrant: Entrant, network: Network) -> Iterator[Race]:
    library, windows = require("ai_edge_litert.interpreter"), entrant.workload.windows()[:, None]
    peers = {}
    for name, kernels in _LITERT_KERNELS.items():
        if is_one_graph(network):
            content, inputs = network.chains[0].head.content, inputs_of(entrant, network)
            peers[name] = interpreter_loop.lap_in(library, kernels, content, inputs)
        else:
            peers[name] = lap_of(
                (replace(network, runner=litert_runner(kernels)).scores, [*windows])
            )
    return entrant.race("network", _ours(entrant, network), peers)


def against_runtime(entrant: Entrant, network: Network, python: str | None) -> Iterator[Race]:
    """tflite-runtime needs NumPy 1, so it runs in a process of another environment."""
    if not is_one_graph(network):
        raise ModelError("a looped network is timed with --backend tflite-runtime instead")
    if python is None:
        try:
            require("tflite_runtime")
        except MissingExtraError:
            raise MissingExtraError("name a Python that has it with --tflite-runtime") from None
    graph, inputs = entrant.folder / "peer.tflite", entrant.folder / "peer.npy"
    graph.write_bytes(network.chains[0].head.content)
    np.save(inputs, inputs_of(entrant, network))
    script = Path(interpreter_loop.__file__)
    command = [python or sys.executable, str(script), str(graph), str(inputs)]
    with started("tflite-runtime", command, 600, subprocess.PIPE) as child:

        def lap(count: int) -> float:
            with suppress(BrokenPipeError):
                print(count, file=child.process.stdin, flush=True)
            return float(child.line())

        child.line()  # It is ready, or says why not.
        yield from entrant.race("network", _ours(entrant, network), {"tflite-runtime": lap})


def is_one_graph(network: Network) -> bool:
    return len(network.chains) == 1 and network.chains[0].loop is None


def inputs_of(entrant: Entrant, network: Network) -> Int8s:
    mapped = network.input_map.apply(entrant.workload.windows())
    return mapped.reshape(-1, *network.chains[0].input.shape)


def alone(model: Model, network: Network) -> Model:
    return Model(model.kind, model.classes[: network.class_count], model.layout, network)


def _ours(entrant: Entrant, network: Network) -> dict[str, Lap]:
    model, windows = alone(entrant.model, network), list(entrant.workload.windows()[:, None])
    laps = {"numpy": lap_of((network.scores, windows))}
    with suppress(EdgeharError):  # The race of c against numpy says why it is missing.
        laps["c"] = lap_of((CompiledScorer(model).scores, windows))
        laps["c on a stream"] = lap_of(chain_job(model, "c", entrant.workload))
    return laps
