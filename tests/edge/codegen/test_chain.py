from dataclasses import replace

import numpy as np
import pytest

from edgehar.base.errors import ModelError
from edgehar.codegen.arena import OVERREAD, Arena
from edgehar.codegen.program import Program
from edgehar.codegen.sources import chain_sources
from edgehar.stages.events.detector import DetectedEvent
from edgehar.stages.features.classical import ClassicalFeatures
from edgehar.stages.smoothing import SMOOTHERS, Smoothing
from edgehar.stages.smoothing.calibration import MAX_BIAS, MAX_SLOPE, Calibration
from edgehar.stages.smoothing.smoother import Smoother, TrainingStream
from tests.edge.codegen import models
from tests.edge.codegen.models import MANY_CHANNELS, expected, hard_counts, mlp_model, rejecting
from tests.edge.codegen.sanitized import run_sanitized, written_events
from tests.edge.tflite.graphs import network_model


def smoothed(name, calibration=None, **settings):
    return lambda: rejecting(mlp_model(smoothing=Smoothing(name, settings, calibration)))


MODELS = {
    **models.EVERY_FAMILY,
    "shortest window of one channel": lambda: mlp_model(4, 1, ("level",), units=(1, 2)),
    "hop beyond an odd window": lambda: mlp_model(15, 40, MANY_CHANNELS, units=(9, 6, 250)),
    "logistic regression": lambda: mlp_model(units=(3,), form=ClassicalFeatures),
    "tables at their bounds": models.saturating_mlp,
    "the steepest novelty": lambda: rejecting(mlp_model(), ratio_limit_q12=8192, ratio_power=5),
    "novelty without decoys": lambda: rejecting(mlp_model(), ratio_power=0),
    "two classical bins": lambda: models.with_bins(2),
    "a tree that is one leaf": lambda: models.trees_model(nodes=0),
    "network of logits": lambda: network_model("logits"),
    "looped network": lambda: network_model("looped"),
    "one network a class": lambda: replace(network_model("one a class"), threshold=16384),
    "ewv-scores": smoothed("ewv-scores", alpha_q15=32768),
    "vote": smoothed("vote", length=4),
    "cao longer than the stream": smoothed("cao", length=254),
    "krishnan": smoothed("krishnan", length=32, half_distance=1 << 24),
    "hmm at its bounds": smoothed("hmm", switch_q15=1, floor_q15=16384, roots=0),
    "calibration at its bounds": smoothed("none", Calibration(-MAX_BIAS, *[MAX_SLOPE] * 3)),
}
STREAM = TrainingStream(np.array([9]), np.array([[0], [20_000], [40_000]]))
MODELS |= {
    f"{name} as training tries it": smoothed(name, **form.candidates(STREAM)[-1])
    for name, form in SMOOTHERS.items()
}


def test_the_hard_counts_reach_several_labels_and_unknown():
    model = models.EVERY_FAMILY["mlp"]()
    labels = {decision.raw for decision in expected(model, hard_counts(model.layout))}
    assert len(labels) > 3
    assert len(model.classes) in labels


@pytest.mark.parametrize(
    ("name", "roomy"),
    [*((name, False) for name in MODELS), *((name, True) for name in models.EVERY_FAMILY)],
)
def test_decisions_equal_numpy_on_extreme_counts_with_no_undefined_behaviour(name, roomy, tmp_path):
    model = MODELS[name]()
    counts = hard_counts(model.layout)
    rows = run_sanitized(chain_sources(model, roomy), counts, tmp_path)
    want = [[d.raw, d.label, d.confidence, *d.scores] for d in expected(model, counts)]
    assert rows.tolist() == want


def test_events_equal_numpy_with_no_undefined_behaviour(with_bursts, tmp_path):
    model = with_bursts(mlp_model(smoothing=models.CAO))
    counts = hard_counts(model.layout)[:-32]
    run_sanitized(chain_sources(model), counts, tmp_path)
    got = written_events(tmp_path)
    assert got
    assert got == [each for each in expected(model, counts) if isinstance(each, DetectedEvent)]


def test_a_smoother_without_a_kernel_runs_on_numpy_and_is_refused_in_c(monkeypatch):
    monkeypatch.setattr(SMOOTHERS["hmm"], "c_kernel", Smoother.c_kernel)
    model = mlp_model(smoothing=models.HMM)
    assert expected(model, hard_counts(model.layout))
    with pytest.raises(ModelError, match=r"^the hmm smoother has no C form: .*--backend numpy.*$"):
        chain_sources(model)


def test_tensors_that_never_meet_share_memory():
    program = Program(roomy=False)
    arena = Arena(program)
    a, b, c = (arena.allocate(size) for size in (100, 10, 60))
    arena.call("tensors", "first", a, b)
    arena.call("tensors", "second", b, c)
    arena.close()
    assert program.buffers["arena"] == ("int8_t", 110 + OVERREAD)


def test_the_mlp_and_the_novelty_test_share_their_features():
    text = chain_sources(models.EVERY_FAMILY["mlp"]())["ehar_model.c"]
    assert text.count("ehar_standard(") == 1
    assert text.count("static const ehar_scaling_t") == 2  # The other is the shape features'.
