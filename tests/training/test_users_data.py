"""Data as users bring it to `train`, `evaluate`, `score` and `adapt`."""

from dataclasses import replace

import edgehar_train
from edgehar.recordings.plain import write_recording
from edgehar_train.adapting.wearer import adapt
from edgehar_train.evaluation.crossval import score_model
from tests.fixtures import session, small_dataset, small_model


def test_labels_in_another_case_are_the_models_own_classes():
    shouted = replace(session(seed=9), label_names=("RUNNING", "Sitting", "walking"))
    dataset = small_dataset().holding([shouted])
    assert score_model(small_model(), dataset).raw.accuracy > 0.9
    assert adapt(small_model(), dataset).added_classes == ()


def test_many_short_takes_get_a_window_that_they_fill(tmp_path):
    whole = session()
    for start in range(0, len(whole), 200):
        write_recording(whole.cut(start, start + 100), tmp_path / f"{start}.csv")
    assert edgehar_train.train(tmp_path).window == 80
