"""The way of an event through the model file, the backends and the recognizer."""

import ctypes
import struct
from unittest.mock import ANY

import numpy as np
import pytest

import edgehar
from edgehar import Event, Prediction, Recognizer
from edgehar.backends import make_engine
from edgehar.backends.engine import Decision
from edgehar.base.errors import ModelError
from edgehar.stages.events import DETECTORS
from edgehar.stages.events.detector import DetectedEvent
from tests.edge.codegen.models import CAO, HMM, decide, expected, hard_counts, mlp_model
from tests.edge.model.test_versions import saved
from tests.edge.stages.events.bursts import Bursts
from tests.machine import need_module, need_program

pytestmark = pytest.mark.usefixtures("quick_compiler")

MODELS = {
    "no look-ahead": lambda: mlp_model(smoothing=HMM),
    "look-ahead": lambda: mlp_model(smoothing=CAO),
    "a window at every sample": lambda: mlp_model(8, 1, smoothing=CAO),
    "a hop beyond the window": lambda: mlp_model(15, 40),
}


def pulses(length, *spans):
    """Stillness, with half a g on the first axis in those spans of samples."""
    samples = np.zeros((length, 6))
    samples[:, 2] = 9.80665
    for start, stop in spans:
        samples[start:stop, 0] = 9.80665 / 2
    return samples


def bursts_in(results):
    return [each for each in results if isinstance(each, Event) and each.event == "burst"]


@pytest.mark.parametrize("backend", ["numpy", "c", "litert"])
@pytest.mark.parametrize("name", MODELS)
def test_every_backend_gives_the_same_however_the_stream_is_cut(name, backend, with_bursts):
    if backend != "numpy":
        need_program("cc") if backend == "c" else need_module("ai_edge_litert")
    model = with_bursts(MODELS[name]())
    counts = hard_counts(model.layout, 150)[: -max(model.window, model.hop)]
    counts[-1, 0] = 2000  # The end of the stream has a burst to end.
    want, engine = expected(model, counts), make_engine(model, backend)
    assert {each.event for each in want if isinstance(each, DetectedEvent)} == {0, 1}
    assert want[-1][:4] == (0, ANY, len(counts) - 1, len(counts) - 1)
    assert decide(engine, counts) == want
    random_cuts = np.sort(np.random.default_rng(0).integers(0, len(counts), 300))
    for cuts in (random_cuts, np.arange(len(counts))):
        got = [each for piece in np.split(counts, cuts) for each in engine.push(piece)]
        assert got + engine.flush() == want


def test_a_detector_changes_no_decision(with_bursts):
    model = mlp_model(smoothing=CAO)
    counts = hard_counts(model.layout)
    outcomes = expected(with_bursts(model), counts)
    assert [each for each in outcomes if isinstance(each, Decision)] == expected(model, counts)


def test_an_event_has_its_times_its_confidence_and_its_count(with_bursts):
    recognizer = Recognizer(with_bursts(mlp_model()))
    results = recognizer.push(pulses(20, (5, 10), (15, 20)), 100 + np.arange(20) / 50)
    assert results + recognizer.flush() == [
        Event("burst", 100.1, 100.18, 100.2, 1024 / 32768, 1),
        Event("burst", 100.3, 100.38, 100.38, 1024 / 32768, 2),
    ]


def test_an_event_follows_the_prediction_of_its_own_sample(with_bursts):
    results = Recognizer(with_bursts(mlp_model())).push(pulses(40, (5, 10), (20, 31)))
    assert [(type(each), each.time_s) for each in results] == [
        (Event, 0.2),
        (Prediction, 0.62),
        (Event, 0.62),
        (Event, 0.62),
    ]


def test_no_event_spans_a_gap_and_the_next_prediction_still_tells_of_it(with_bursts):
    times_s = np.r_[np.arange(20) / 50, 60 + np.arange(40) / 50]
    results = Recognizer(with_bursts(mlp_model())).push(pulses(60, (15, 25)), times_s)
    spans = [(each.start_s, each.end_s, each.count) for each in bursts_in(results)]
    assert spans == [(0.3, 0.38, 1), (60.0, 60.08, 1)]
    assert [each.after_gap for each in results if isinstance(each, Prediction)] == [True]


def test_reset_drops_the_event_that_was_under_way(with_bursts):
    recognizer = Recognizer(with_bursts(mlp_model()))
    recognizer.push(pulses(20, (15, 20)))
    recognizer.reset()
    assert recognizer.push(pulses(20)) + recognizer.flush() == []


def test_backend_c_counts_on_where_the_chains_32_bits_wrap(with_bursts):
    need_program("cc")
    engine = make_engine(with_bursts(mlp_model(4, 100_000)), "c")
    engine.push(np.zeros((77_778, 6), np.int16))
    memory, late = engine._windows._memory, 2**32 - 3
    at = memory.raw.index(struct.pack("I", 77_777))  # the chain's newest sample
    ctypes.memmove(ctypes.byref(memory, at), struct.pack("I", late), 4)
    engine._pushed = late + 1
    counts = np.int16([[2000] * 6] * 5 + [[0] * 6])
    assert engine.push(counts) == [DetectedEvent(0, late + 1, late + 5, late + 6, 2000, 1)]


def test_a_model_with_a_detector_is_stored_as_format_2(with_bursts, tmp_path, monkeypatch):
    model, path = with_bursts(mlp_model()), tmp_path / "model.ehar"
    assert "detector" not in saved(mlp_model(), path)
    manifest = saved(model, path)
    assert (manifest["format_version"], manifest["detector"]["form"]) == (2, "bursts")
    counts = hard_counts(model.layout)
    assert expected(edgehar.load(path), counts) == expected(model, counts)
    monkeypatch.delitem(DETECTORS, "bursts")
    with pytest.raises(ModelError, match=r"detector\.form is 'bursts', which this version lacks"):
        edgehar.load(path)


def test_a_detector_without_a_kernel_runs_on_numpy_alone(with_bursts, monkeypatch):
    monkeypatch.setattr(Bursts, "c_kernel", lambda _: None)
    model = with_bursts(mlp_model())
    assert bursts_in(Recognizer(model).push(pulses(20, (5, 10))))
    with pytest.raises(ModelError, match=r"bursts detector has no C form.*--backend numpy"):
        Recognizer(model, backend="c")
