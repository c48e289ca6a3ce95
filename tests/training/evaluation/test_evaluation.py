import json
import logging
import signal
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import edgehar
import edgehar_train
from edgehar.files.writing import write_recording
from edgehar.stages.layout import Layout
from edgehar_train.evaluation.crossval import run_fold
from edgehar_train.evaluation.execution import Execution
from edgehar_train.evaluation.protocols import PROTOCOLS
from edgehar_train.fitting.settings import Settings
from tests.fixtures import CHANNELS, session, small_dataset
from tests.machine import need_module

LAYOUT = Layout.fit(CHANNELS, 50.0, 128, 64)


def folds_of(protocol, dataset):
    return PROTOCOLS[protocol](dataset, LAYOUT, None, 0).folds


def test_a_test_subjects_samples_and_labels_leave_that_folds_model_identical(tmp_path):
    def with_pulse(recording):
        samples = np.column_stack([recording.samples, 60 + 30 * recording.label_codes])
        return replace(recording, channels=(*CHANNELS, "pulse"), samples=samples)

    people = [with_pulse(recording) for recording in small_dataset(3, 10).recordings]
    changed = replace(people[0], samples=people[0].samples * 3, label_names=("x", "y", "running"))
    files = []
    for recordings in (people, [changed, *people[1:]], [people[0], *people[:0:-1][:1], people[1]]):
        dataset = replace(small_dataset().holding(recordings), channels=people[0].channels)
        fold = folds_of("subjects", dataset)[0]
        result = run_fold(fold, Settings(false_rejections=0.1), dataset.classes, is_ordered=True)
        result.model.save(tmp_path / "fold.ehar")
        files.append((tmp_path / "fold.ehar").read_bytes())
    assert files[0] == files[1]
    assert files[0] != files[2]  # A change on the training side does show.


def test_sorted_subjects_are_dealt_to_five_folds_or_one_each_up_to_eight():
    many = small_dataset().holding(session(str(n), 1) for n in range(11, 0, -1))
    tested = [fold.test.subjects for fold in folds_of("subjects", many)]
    assert tested == [("1", "6", "11"), ("2", "7"), ("3", "8"), ("4", "9"), ("5", "10")]
    assert len(folds_of("subjects", small_dataset(8, 1))) == 8
    assert len(folds_of("loso", many)) == 11
    cross = folds_of("cross", many)[1]
    assert (cross.train.subjects, len(cross.test.subjects)) == (("2",), 10)


def test_within_tests_the_last_fifth_of_each_activity():
    fold = folds_of("within", small_dataset(2))[1]
    assert fold.train.subjects == fold.test.subjects == ("s1",)
    assert [(r.times_s[0], len(r)) for r in fold.test.recordings] == [
        (16, 200),
        (36, 200),
        (56, 200),
    ]
    assert sum(map(len, fold.train.recordings)) == 2400


@pytest.mark.parametrize("protocol", ["within", "cross"])
def test_a_person_with_one_activity_trains_no_model(protocol, caplog):
    first, *others = small_dataset(3).recordings
    folds = folds_of(protocol, small_dataset().holding([first.cut(0, 500), *others]))
    assert [fold.train.subjects for fold in folds] == [("s1",), ("s2",)]
    assert "no model is trained on s0" in caplog.text


def test_a_random_split_warns_that_it_leaks(caplog):
    evaluation = edgehar_train.evaluate(small_dataset(2), protocol="random", jobs=1)
    assert "leaks" in caplog.text
    assert evaluation.windows == 18
    assert evaluation.smoothed.accuracy == evaluation.raw.accuracy


def test_several_settings_give_one_table(cli, tmp_path):
    for recording in small_dataset(2, 10).recordings:
        write_recording(recording, tmp_path / f"{recording.name}.csv")
    status, out, _ = cli("evaluate", tmp_path, "--model", "tree", "--window", "64,2s", "--jobs", 1)
    assert status == 0
    assert [line.split()[1] for line in out.splitlines()[3:]] == ["64/32", "100/50"]
    status, out, _ = cli("evaluate", tmp_path, "--protocol", "unknown", "--json", "--jobs", "1")
    unseen = json.loads(out)
    assert list(unseen["per_class"]) == ["running", "sitting", "walking"]
    assert min(unseen["auroc"], unseen["caught"]) > 0.8


def noted_square(folder, number):
    if Path(folder, f"fail{number}").exists():
        raise KeyboardInterrupt
    with Path(folder, "calls").open("a") as calls:
        calls.write(str(number))
    return number**2


def test_finished_folds_survive_an_interruption(tmp_path, caplog):
    caplog.set_level(logging.INFO, "edgehar")
    work = [partial(noted_square, str(tmp_path), number) for number in range(4)]
    (tmp_path / "fail2").touch()
    with pytest.raises(KeyboardInterrupt):
        Execution(1).run(work)
    (tmp_path / "fail2").unlink()
    assert Execution(1).run(work) == [0, 1, 4, 9]
    assert (tmp_path / "calls").read_text() == "0123"
    assert "resuming: 2 of 4" in caplog.text


def test_one_process_several_and_a_dask_cluster_give_the_same_figures():
    need_module("distributed")
    from distributed import LocalCluster

    evaluate = partial(edgehar_train.evaluate, small_dataset(2, 10), threshold=0.99)
    expected = evaluate(jobs=1).to_json()
    assert evaluate(jobs=2).to_json() == expected
    with LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None) as cluster:
        assert evaluate(cluster=cluster.scheduler_address).to_json() == expected
        assert cluster.scheduler.n_tasks == 2


def test_loso_without_people_says_how_to_name_them():
    with pytest.raises(edgehar.EdgeharError, match="--layout"):
        edgehar_train.evaluate(small_dataset().holding([session(None)]), protocol="loso")


@pytest.mark.parametrize("protocol", ["within", "cross"])
def test_a_person_with_one_activity_does_not_stop_the_others(protocol, caplog):
    dataset = small_dataset().holding([session("ann").cut(0, 1000), session("bo", seed=1)])
    assert edgehar_train.evaluate(dataset, protocol=protocol, model="tree", jobs=1).windows
    assert "no model is trained on ann" in caplog.text


def test_workers_leave_ctrl_c_to_the_process_that_started_them():
    blocked = partial(signal.pthread_sigmask, signal.SIG_BLOCK, [])
    assert all(signal.SIGINT in each for each in Execution(jobs=2).run([blocked, blocked]))
    assert signal.SIGINT not in blocked()
