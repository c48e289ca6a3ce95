import json
from dataclasses import replace

import numpy as np
import pytest

import edgehar
import edgehar_train
from edgehar.files.writing import write_recording
from edgehar_train.evaluation.crossval import score_model
from edgehar_train.fitting.planning import plan_layout
from edgehar_train.fitting.settings import Settings
from edgehar_train.metrics.reliability import measure_reliability
from tests.fixtures import ACTIVITIES, motion, session, small_dataset


def raw_labels(model, samples):
    return [prediction.raw for prediction in edgehar.Recognizer(model).push(samples)]


def test_a_folder_trains_and_scores_and_the_summary_says_what_comes_next(cli, tmp_path):
    (tmp_path / "data").mkdir()
    for recording in small_dataset(people=2).recordings:
        write_recording(recording, tmp_path / "data" / f"{recording.name}.csv")
    write_recording(session("new", seed=8), tmp_path / "new.csv")
    status, out, _ = cli("train", tmp_path / "data", "-o", tmp_path / "m.ehar", "--window", "2s")
    assert status == 0
    assert all(word in out for word in ("on new people", "weakest", "kB", "edgehar run"))
    assert "one person" not in out
    score = json.loads(cli("score", tmp_path / "m.ehar", tmp_path / "new.csv", "--json")[1])
    assert score["windows"] == 59
    assert min(score["raw"]["accuracy"], score["smoothed"]["macro_f1"]) > 0.9


def test_watch_beats_the_forest_loses_nothing_to_int8_and_holds_at_another_rate():
    from scipy.signal import resample_poly

    watch = edgehar_train.load_dataset("watch")
    evaluation = edgehar_train.evaluate(watch, window=128, hop=64, jobs=1)
    assert evaluation.windows == 3605
    assert evaluation.raw.accuracy >= 0.85
    assert abs(evaluation.raw.accuracy - evaluation.float_accuracy) <= 0.005
    assert evaluation.smoothed.accuracy > evaluation.raw.accuracy
    plain = [replace(f, smoothing=replace(f.smoothing, calibration=None)) for f in evaluation.folds]
    parts = [fold.predictions for fold in plain]
    before = measure_reliability(parts, [f.predictions.smoothed(f.smoothing) for f in plain])
    assert evaluation.confidence.calibration_error <= 0.03 < before.calibration_error
    assert evaluation.confidence.auroc >= before.auroc

    def at_104_hz(recording):
        samples = resample_poly(recording.samples, 52, 25, padtype="line")
        codes = np.zeros(len(samples), np.int32)
        times_s = np.arange(len(samples)) / 104
        return replace(recording, samples=samples, times_s=times_s, rate_hz=104, label_codes=codes)

    fold = evaluation.folds[0]
    unseen = edgehar_train.load_dataset(watch, subjects=fold.predictions.subjects)
    faster = unseen.holding(map(at_104_hz, unseen.recordings))
    at_50, at_104 = (score_model(fold.model, data).raw.accuracy for data in (unseen, faster))
    assert abs(at_50 - at_104) <= 0.02


@pytest.mark.parametrize(
    ("sessions", "held_out"),
    [(1, "other stretches of the same recordings"), (2, "new recordings")],
)
def test_one_person_is_validated_on_recordings_or_on_time(sessions, held_out):
    dataset = small_dataset().holding(session("me", 12, seed=seed) for seed in range(sessions))
    assert edgehar_train.train(dataset).training["validation"]["held_out"] == held_out


def test_arrays_of_an_accelerometer_and_a_plain_channel_train_two_classes():
    def recorded(pressure_pa, seed):
        samples = motion("walking", 15, seed=seed)[:, :4]
        samples[:, 3] += pressure_pa
        return samples

    model = edgehar_train.train(
        np.vstack([recorded(101_300, 0), recorded(101_320, 0)]),
        ["upstairs"] * 750 + ["downstairs"] * 750,
        rate_hz=50,
        channels=["acc_x", "acc_y", "acc_z", "pressure_pa"],
    )
    assert set(raw_labels(model, recorded(101_320, 1))) == {"downstairs"}
    assert set(raw_labels(model, recorded(101_300, 1))) == {"upstairs"}


def test_any_orientation_survives_a_turned_sensor():
    model = edgehar_train.train(small_dataset(people=2), orientation="any")
    for label in ACTIVITIES:
        turned = motion(label, seed=7)[:, [2, 0, 1, 5, 3, 4]] * [-1, -1, 1, -1, -1, 1]
        assert set(raw_labels(model, turned)) == {label}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda r: r.cut(0, 900), "only one class"),
        (lambda r: r.cut(950, 1050), "as long as a window"),
        (lambda r: replace(r, label_codes=r.label_codes * 0 - 1), "no labels"),
        (lambda r: replace(r, label_names=("a", "b", "Unknown")), "rejected windows"),
        (lambda r: r.cut(860, 1140), "too little"),
    ],
)
def test_data_that_cannot_be_learnt_is_refused(change, message):
    with pytest.raises(edgehar.EdgeharError, match=message):
        edgehar_train.train(small_dataset().holding([change(session())]))


@pytest.mark.parametrize(
    ("kind", "window", "hop"),
    [("mlp", 100, 50), ("cnn", 100, 56), ("hybrid", 128, 64), ("cnn", 60, 32)],
)
def test_the_default_hop_is_a_multiple_of_a_networks_stride(kind, window, hop):
    assert plan_layout(small_dataset(people=1), Settings(kind, window)).hop == hop
