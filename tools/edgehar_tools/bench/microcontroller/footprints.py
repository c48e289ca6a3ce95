"""Builds each part alone, runs it, checks its answers, and reports what it took."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from edgehar.backends.reference import WindowEngine, numpy_engine
from edgehar.base.arrays import Floats, Int16s
from edgehar.base.errors import ModelError
from edgehar.base.loading import choose
from edgehar.codegen.classifiers import emit_layers
from edgehar.codegen.program import Program
from edgehar.codegen.sources import Sources, assemble, chain_sources
from edgehar.model.model import Model
from edgehar.stages.classifiers.mlp import Mlp, mlp_of
from edgehar.stages.events.detector import DetectedEvent
from edgehar_sim.firmware.counting import Call, Core
from edgehar_sim.firmware.toolchain import TARGETS, Image, Target, build
from edgehar_tools.bench.microcontroller.peer import emlearn_export, float_scores
from edgehar_tools.bench.workload import in_motion, lead_in

_WINDOWS = 3
_EVENT_HOPS = 12  # A detector's work varies from one to the next.
_RESTING_NOISE = 6  # counts: 0.03 m/s², or 0.4 deg/s


@dataclass(frozen=True)
class Footprint:
    part: str
    target: str
    flash_bytes: int  # code and tables, with the compiler's helpers
    ram_bytes: int  # variables, and the deepest stack
    instructions: int  # a window, on average; with only events, a hop in motion
    instructions_per_s: int
    resting_instructions_per_s: int | None = None  # only for a model with events


def measure_target(
    model: Model,
    target: str,
    windows: Int16s,
    peers: bool = False,
    reuses: bool = True,
    parts: bool = True,
) -> list[Footprint]:
    """The whole chain; its MLP alone, if it has one; and with `peers`, emlearn's of that MLP."""
    core = choose(TARGETS, target, "target").unlimited()  # whether or not it fits the board
    if not model.classes:
        return [_event_chain(model, core, windows)]
    footprints = [_whole_chain(model, core, windows[:_WINDOWS], reuses)]
    if parts and (mlp := mlp_of(model.classifier)):
        features = mlp.features.extract(windows[:_WINDOWS])
        footprints.append(_mlp_alone(model, mlp, core, features))
        if peers and len(mlp.layers) > 1:  # emlearn exports no MLP without a hidden layer.
            footprints.append(_emlearn(model, mlp, core, features))
    return footprints


def _whole_chain(model: Model, target: Target, windows: Int16s, reuses: bool) -> Footprint:
    """A window's share is one hop of samples, with the decision that they bring."""
    look_ahead = model.smoothing.build(len(model.classes)).look_ahead
    ends = [model.window + model.hop * (look_ahead + count) for count in range(_WINDOWS + 1)]
    stream = np.resize(windows, (ends[-1], len(model.channels))).astype("<i2")
    image = build({**chain_sources(model, reuses=reuses), **_probe("chain.c")}, target, "probe")
    core = Core(image, target)
    calls = [
        core.call(part.tobytes(), 2 * len(model.classes)) for part in np.split(stream, ends[:-1])
    ]
    _check("whole chain", calls, "<u2", [d.scores for d in WindowEngine(model).push(stream)])
    return _footprint("whole chain", model, target, image, calls[1:])


def _event_chain(model: Model, target: Target, windows: Int16s) -> Footprint:
    shape = (lead_in(model) + _EVENT_HOPS * model.hop, len(model.channels))
    moving = _spotting(in_motion(model), target, np.resize(windows, shape))
    noise = np.random.default_rng(0).normal(0, _RESTING_NOISE, shape)
    resting = _spotting(model, target, noise.round().astype(np.int16))
    return replace(moving, resting_instructions_per_s=resting.instructions_per_s)


def _spotting(model: Model, target: Target, stream: Int16s) -> Footprint:
    image = build({**chain_sources(model), **_probe("chain.c")}, target, "probe")
    core, engine = Core(image, target), numpy_engine(model)
    parts = np.split(stream.astype("<i2"), [lead_in(model)])
    calls, expected = [core.call(part.tobytes(), 6) for part in parts], []
    for part in parts:
        events = [each for each in engine.push(part) if isinstance(each, DetectedEvent)]
        last = (events[-1].event, events[-1].confidence) if events else (0, 0)
        expected.append((len(events), *last))
    _check("whole chain", calls, "<u2", expected)
    a_hop = replace(calls[1], instructions=round(calls[1].instructions / _EVENT_HOPS))
    return _footprint("whole chain", model, target, image, [a_hop])


def _mlp_alone(model: Model, mlp: Mlp, target: Target, features: Floats) -> Footprint:
    program = Program(roomy=False)
    emit_layers(program, mlp.layers, "window", "scores")
    image = build({**assemble(model, program), **_probe("mlp.c")}, target, "probe")
    core = Core(image, target)
    calls = [core.call(row.astype("<i2").tobytes(), 2 * mlp.class_count) for row in features]
    _check("MLP alone", calls, "<u2", mlp.scores_of_features(features))
    return _footprint("MLP alone", model, target, image, calls)


def _emlearn(model: Model, mlp: Mlp, target: Target, features: Floats) -> Footprint:
    header, flags = emlearn_export(mlp)
    image = build({"peer.h": header, **_probe("emlearn.c")}, target, "probe", flags)
    core = Core(image, target)
    calls = [core.call(row.astype("<f4").tobytes(), 4 * mlp.class_count) for row in features]
    _check("emlearn MLP", calls, "<f4", float_scores(mlp, features), tolerance=0.01)
    return _footprint("emlearn MLP", model, target, image, calls)


def _probe(name: str) -> Sources:
    return {"probe.c": Path(__file__).with_name(name).read_text(encoding="utf-8")}


def _check(
    part: str, calls: Sequence[Call], dtype: str, expected: ArrayLike, tolerance: float = 0
) -> None:
    """The cost of a wrong answer is worth nothing."""
    scores = np.array([np.frombuffer(call.output, dtype) for call in calls], np.float64)
    if not np.allclose(scores, expected, rtol=0, atol=tolerance):
        raise ModelError(
            f"the {part} gave wrong scores on the emulated core: try another arm-none-eabi-gcc"
        )


def _footprint(
    part: str, model: Model, target: Target, image: Image, calls: Sequence[Call]
) -> Footprint:
    instructions = sum(call.instructions for call in calls) / len(calls)
    return Footprint(
        part,
        target.name,
        len(image.flash),
        len(image.ram) + max(call.stack_bytes for call in calls),
        round(instructions),
        round(instructions * model.rate_hz / model.hop),
    )
