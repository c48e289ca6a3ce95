"""Writes a model's whole chain as C, with an example and a self-test."""

from pathlib import Path
from string import Template

import numpy as np

from edgehar.backends.engine import Decision, Engine
from edgehar.backends.reference import numpy_engine
from edgehar.base.arrays import Int16s
from edgehar.codegen import syntax
from edgehar.codegen.sources import Sources, chain_sources
from edgehar.model.model import Model
from edgehar.stages.events.detector import DetectedEvent
from edgehar.stages.layout import Layout
from edgehar_tools.export.c.prefix import with_prefix
from edgehar_tools.export.folder import write_export

_TEMPLATES = Path(__file__).with_name("templates")
# Of the made-up motion, in counts, each for one window's length: from stillness to saturation.
_STRENGTHS = (20, 600, 3000, 40_000)
_MOST_WINDOWS = 8
_MOST_TAKES, _ENOUGH_VALUES = 3, 2000  # The vectors must fit a small device too.
_BOUT_S, _STEPS_HZ, _MOST_POSES, _MOST_BOUT_HOPS = 10.0, 1.8, 40, 50


def export_c(model: Model, folder: Path, reuses: bool = True, prefix: str = "ehar") -> list[Path]:
    """Nothing is written unless all of it could be generated. Gives the files' paths."""
    chain = chain_sources(model, reuses=reuses)
    return write_c(folder, {**chain, **companions(model, chain)}, prefix)


def write_c(folder: Path, files: Sources, prefix: str) -> list[Path]:
    encoded = {name: text.encode() for name, text in with_prefix(files, prefix).items()}
    return write_export(folder, encoded, prefix)


def companions(model: Model, chain: Sources) -> Sources:
    samples, sample_count = _test_stream(model)
    engine = numpy_engine(model)
    outcomes = [*engine.push(np.resize(samples, (sample_count, samples.shape[1]))), *engine.flush()]
    decisions = [
        (d.raw, d.label, d.confidence, tuple(d.scores)) for d in outcomes if isinstance(d, Decision)
    ]
    events = [
        (e.event, e.confidence, e.start_sample, e.end_sample, e.decided_sample, e.count_in_bout)
        for e in outcomes
        if isinstance(e, DetectedEvent)
    ]
    blanks = {
        "sample_count": sample_count,
        "samples": syntax.numbers(samples[:sample_count].reshape(-1).tolist()),
        "decision_count": len(decisions),
        "expected": syntax.lines(map(syntax.initialiser, [*decisions, (0, 0, 0, (0,))])),
        "event_count": len(events),
        "expected_events": syntax.lines(map(syntax.initialiser, [*events, (0,) * 6])),
        "chain": " ".join(name for name in chain if name.endswith(".c")),
        "channel_count": len(model.channels),
        "class_count": len(model.classes),
        "rate_hz": f"{model.rate_hz:g}",
        "window": model.window,
        "hop": model.hop,
        "kinds_of_event": len(model.events),
    }
    guide = _TEMPLATES / "guides" / ("activities.md.in" if model.classes else "events.md.in")
    files = {"README.md": Template(guide.read_text(encoding="utf-8")).substitute(blanks)}
    for path in sorted(filter(Path.is_file, _TEMPLATES.iterdir())):
        text = path.read_text(encoding="utf-8")
        is_template = path.suffix == ".in"
        files[path.stem if is_template else path.name] = (
            Template(text).substitute(blanks) if is_template else text
        )
    return files


def _test_stream(model: Model) -> tuple[Int16s, int]:
    """The samples to store, and how many to run; they repeat."""
    samples = _made_up_samples(model.layout)
    if model.is_counter and len(bout := _counted_motion(model)):
        samples = np.concatenate([samples, bout])
        return samples, len(samples)
    if not model.classes:
        samples = np.concatenate([samples, *_takes_with_events(model)])
        return samples, 2 * len(samples)
    windows = min(max((len(samples) - model.window) // model.hop + 1, 2), _MOST_WINDOWS)
    return samples, model.window + (windows - 1) * model.hop


def _takes_with_events(model: Model) -> list[Int16s]:
    """Made-up motion is no event, so the shortest kept takes of a few events are replayed."""
    clips = np.split(model.takes.counts, model.takes.stops) if model.takes else []
    engine, chosen = numpy_engine(model), dict[int, Int16s]()
    for clip in sorted(clips, key=len):
        if events := _events_in(engine, clip):
            chosen.setdefault(events[0].event, clip)
        if len(chosen) == _MOST_TAKES or sum(c.size for c in chosen.values()) >= _ENOUGH_VALUES:
            break
    return list(chosen.values())


def _counted_motion(model: Model) -> Int16s:
    """Like a walk, in the first pose in which the model counts it. Empty if there is none."""
    rng, engine, layout = np.random.default_rng(0), numpy_engine(model), model.layout
    if _BOUT_S * layout.rate_hz > _MOST_BOUT_HOPS * layout.hop:
        return np.empty((0, len(layout.channels)), np.int16)
    phases = 2 * np.pi * _STEPS_HZ * np.arange(0, _BOUT_S, 1 / layout.rate_hz)[:, None]
    for _ in range(_MOST_POSES):
        down, across = rng.normal(size=(2, len(layout.channels)))
        for triad in layout.triads:
            down[list(triad.columns)] /= np.linalg.norm(down[list(triad.columns)])
        counts = down * (2048 + 500 * np.sin(phases)) + across * 200 * np.sin(phases / 2)
        bout: Int16s = counts.astype(np.int16)
        if _events_in(engine, bout):
            return bout
    return bout[:0]


def _events_in(engine: Engine, counts: Int16s) -> list[DetectedEvent]:
    outcomes = [*engine.push(counts), *engine.flush()]
    return [each for each in outcomes if isinstance(each, DetectedEvent)]


def _made_up_samples(layout: Layout) -> Int16s:
    rng = np.random.default_rng(0)
    shape = (len(_STRENGTHS), 1, len(layout.channels))
    angles = np.arange(layout.window)[:, None] * rng.uniform(0.05, 0.6, shape)
    waves = np.sin(angles + rng.uniform(0, 6, shape)) + rng.normal(0, 0.2, angles.shape)
    counts = waves * np.array(_STRENGTHS)[:, None, None] + rng.uniform(-1500, 1500, shape)
    samples: Int16s = counts.clip(-32767, 32767).astype(np.int16).reshape(-1, shape[2])
    return samples
