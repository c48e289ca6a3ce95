import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import edgehar
import edgehar_train
from edgehar.files.writing import write_recording
from edgehar_train.adapting.wearer import adapt
from edgehar_train.evaluation.crossval import score_model
from tests.fixtures import motion, session, small_dataset, small_model


def labelled(samples, label):
    codes = np.zeros(len(samples), np.int32)
    recording = session().cut(0, len(samples))
    return replace(recording, samples=samples, label_names=(label,), label_codes=codes)


def shaking(seed):
    return motion("running", 20 * 2.5, 20.0, seed) * [1, -1, 1, 2, 2, 2]


def said(model, samples):
    return {prediction.raw for prediction in edgehar.Recognizer(model).push(samples)}


def accuracy(model, recording):
    return score_model(model, small_dataset().holding([recording])).raw.accuracy


def test_a_wearer_who_moves_differently_is_learnt():
    def gentle(seed):
        recording = session("new", seed=seed)
        recording.samples[:1000] = motion("walking", 20 * 1.3, 50 / 1.3, seed) * [
            1,
            1,
            1,
            0.2,
            0.2,
            0.2,
        ]
        return recording

    adapted = adapt(small_model(), small_dataset().holding([gentle(1)]))
    assert adapted.accuracy_after > adapted.accuracy_before + 0.2
    assert accuracy(adapted.model, gentle(2)) > accuracy(small_model(), gentle(2)) + 0.2


@pytest.mark.parametrize("kind", ["mlp", "forest"])
def test_an_activity_is_added_and_the_others_are_kept(kind, tmp_path):
    model = edgehar_train.train(small_dataset(2), model=kind)
    adapt(model, small_dataset().holding([labelled(shaking(0), "shaking")])).model.save(
        tmp_path / "m"
    )
    adapted = edgehar.load(tmp_path / "m")
    assert adapted.classes == (*model.classes, "shaking")
    assert said(adapted, shaking(1)) == {"shaking"}
    assert accuracy(adapted, session(seed=11)) > 0.9


def test_an_unseen_activity_is_unknown_until_it_is_taught():
    model = edgehar_train.train(small_dataset(), false_rejections=0.05)
    assert said(model, shaking(0)) == {"unknown"}
    assert accuracy(model, session(seed=11)) > 0.8
    adapted = adapt(model, small_dataset().holding([labelled(shaking(0), "shaking")])).model
    assert said(adapted, shaking(0)) == {"shaking"}


def test_a_known_activity_played_backwards_is_unknown():
    def rest(seed):
        return np.random.default_rng(seed).normal([0, 0, 9.8, 0, 0, 0], 0.05, (1000, 6))

    def circling(seed, way=1):
        phases = way * 2 * np.pi * (1 + seed / 10) * np.arange(1000) / 50
        samples = rest(seed)
        samples[:, :2] += (3 + seed % 3) * np.c_[np.cos(phases), np.sin(phases)]
        return samples

    recordings = [
        replace(labelled(samples, label), subject=f"s{seed}")
        for seed in range(10)
        for label, samples in (("circling", circling(seed)), ("rest", rest(seed + 10)))
    ]
    model = edgehar_train.train(small_dataset().holding(recordings), false_rejections=0.01)
    assert said(model, circling(5)) == {"circling"}
    assert said(model, circling(5, way=-1)) == {"unknown"}


def with_unlabelled(samples_by_seed):
    extra = [labelled(samples_by_seed(seed), "x") for seed in range(4)]
    extra = [
        replace(r, subject=f"s{n}", label_codes=r.label_codes - 1) for n, r in enumerate(extra)
    ]
    return small_dataset().holding([*small_dataset().recordings, *extra])


def fidgeting(seed):
    wrist_turns = motion("walking", seed=seed) * [0, 0, 0, 1, 0, 0]
    return motion("sitting", seed=[seed, 1]) + wrist_turns


def test_with_a_threshold_a_model_learns_to_doubt_unlabelled_motion():
    dataset = with_unlabelled(fidgeting)
    assert said(edgehar_train.train(dataset, threshold=0.7), fidgeting(7)) == {"sitting"}
    model = edgehar_train.train(dataset, threshold=0.7, background=True)
    assert said(model, fidgeting(7)) == {"unknown"}
    assert accuracy(model, session(seed=11)) > 0.85


def test_unlabelled_motion_becomes_background():
    model = edgehar_train.train(with_unlabelled(fidgeting), false_rejections=0.1, background=True)
    no_limit = replace(model, novelty=replace(model.novelty, limit=2**30))
    assert said(no_limit, fidgeting(7)) == {"unknown"}
    assert accuracy(no_limit, session(seed=11)) > 0.85


def test_background_that_is_just_like_the_classes_is_left_out(caplog):
    dataset = with_unlabelled(lambda seed: session(seed=seed + 20).samples)
    model = edgehar_train.train(dataset, false_rejections=0.01, background=True)
    assert "--background is left out" in caplog.text
    assert accuracy(model, session(seed=11)) > 0.85


def test_labels_that_mislead_give_a_warning(caplog):
    recording = session(seed=3)
    running, walking = recording.samples[:660], recording.samples[2000:2660]
    running[:], walking[:] = walking.copy(), running.copy()
    adapt(small_model(), small_dataset().holding([recording]))
    assert "adapting lowers the accuracy" in caplog.text


def test_the_command_needs_only_numpy(model_file, tmp_path):
    write_recording(labelled(shaking(0), "shaking"), tmp_path / "me.csv")
    absent = ["sklearn", "scipy", "pandas", "joblib", "tqdm", "threadpoolctl", "platformdirs"]
    script = f"import sys; sys.modules.update(dict.fromkeys({absent})); import edgehar.__main__"
    arguments = ["adapt", model_file, tmp_path / "me.csv", "-o", tmp_path / "mine.ehar", "--json"]
    result = subprocess.run(
        [sys.executable, "-c", script, *arguments], capture_output=True, check=True
    )
    assert json.loads(result.stdout)["added_classes"] == ["shaking"]
    assert "shaking" in edgehar.load(tmp_path / "mine.ehar").classes


def test_bad_input_says_what_is_needed_and_the_original_stays(cli, model_file, tmp_path):
    recording, original = labelled(shaking(0), "shaking"), model_file.read_bytes()
    write_recording(recording, tmp_path / "good.csv")
    write_recording(recording.cut(0, 200), tmp_path / "short.csv")
    three_axes = replace(
        recording, channels=recording.channels[:3], samples=recording.samples[:, :3]
    )
    write_recording(three_axes, tmp_path / "acc.csv")
    for name, output, message in [
        ("short.csv", tmp_path / "out.ehar", "at least 9 s"),
        ("acc.csv", tmp_path / "out.ehar", "gyro_x_radps"),
        ("good.csv", model_file, "--force"),
    ]:
        status, _, err = cli("adapt", model_file, tmp_path / name, "-o", output)
        assert status == 1
        assert message in err.splitlines()[-1]
    assert model_file.read_bytes() == original
    assert not (tmp_path / "out.ehar").exists()
