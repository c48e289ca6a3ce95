import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgehar.base.errors import DataError, DeviceError, EdgeharError
from edgehar.devices.families.phyphox.experiment import Experiment
from edgehar.devices.families.phyphox.measurement import Answer, Measurement, path_for_latest
from edgehar_sim.devices.phyphox import App

VECTOR = (
    '{"buffer":{"acc_time":{"size":0,"updateMode":"partial","buffer":[1.01E0]},"accX":{"size":0,'
    '"updateMode":"partial","buffer":[1.2E-1]},"accY":{"size":0,"updateMode":"partial","buffer":'
    '[-3.4E-1]},"accZ":{"size":0,"updateMode":"partial","buffer":[9.81E0]}},"status":{"session":'
    '"a1","measuring":true,"timedRun":false,"countDown":0}}'
)
STOCK = [["acc_time", "accX", "accY", "accZ"]]


class Followed:
    """A measuring app whose every value is its row's number, and what we have read of it."""

    def __init__(self, experiment=None, size=0, sensors=("acc",), before=()):
        self.app = App(experiment or {"accelerometer": "acc"}, size)
        self.app.is_measuring = True
        self.add(before)
        buffers = Experiment.described_by(self.app.answer("/config")[1]).buffers(sensors)
        self.measurement = Measurement(buffers, self.answer(path_for_latest(buffers)))

    def answer(self, path):
        return Answer.of(self.app.answer(path)[1])

    def add(self, rows):
        self.app.add(np.array(rows) / 101, np.outer(rows, np.ones(6)))

    def read(self, rows=()):
        self.add(rows)
        return self.measurement.feed(self.answer(self.measurement.path()))

    def rows(self, rows=()):
        return [(r.after_break, r.samples[:, 0].tolist()) for r in self.read(rows)]


def test_the_published_answer():
    (reading,) = Measurement(STOCK, Answer("a1", True, {})).feed(Answer.of(json.loads(VECTOR)))
    assert (reading.times_s.tolist(), reading.samples.tolist()) == ([1.01], [[0.12, -0.34, 9.81]])


@pytest.mark.parametrize("first", [-3, 0, 1, 3_000_000])
def test_each_sample_comes_once_whatever_the_clock_shows(first):
    phone = Followed()
    got = [phone.rows(rows) for row in range(first, first + 200) for rows in ([row], [])]
    assert got[::2] == [[(False, [row])] for row in range(first, first + 200)]
    assert not any(got[1::2])


def test_what_was_measured_before_is_left():
    assert Followed(before=range(500)).rows([500, 501]) == [(False, [500, 501])]


def test_a_cleared_measurement_is_a_break_and_is_read_from_its_start():
    phone = Followed(before=range(500))
    phone.app.clear()
    phone.app.is_measuring = True
    assert phone.rows([0, 1]) + phone.rows([2]) == [(True, [0, 1, 2])]


def test_a_pause_is_a_break_though_the_clock_hides_it():
    phone = Followed()
    phone.app.is_measuring = False
    assert phone.rows([0, 1]) == [(False, [0, 1])]
    phone.app.is_measuring = True
    assert phone.rows([2]) + phone.rows([3]) == [(True, [2]), (False, [3])]


def test_a_bounded_buffer_that_overran_is_a_break():
    phone = Followed(size=100, before=range(100))
    assert phone.rows(range(100, 199)) == [(False, [*range(100, 199)])]
    assert phone.rows(range(199, 300)) == [(True, [*range(200, 300)])]


def test_a_row_waits_until_all_its_buffers_have_it():
    phone = Followed(before=[1])
    phone.add([2, 3])
    late = phone.app.buffers["accZ"].pop()
    assert phone.rows() == [(False, [2])]
    phone.app.buffers["accZ"].append(late)
    assert phone.read()[0].samples.tolist() == [[3, 3, 3]]


def test_a_null_is_a_missing_value_and_shifts_nothing():
    phone = Followed()
    phone.add([1, 2, 3, 4])
    phone.app.buffers["accY"][1], phone.app.buffers["acc_time"][2] = np.inf, np.nan
    (reading,) = phone.read()
    np.testing.assert_array_equal(reading.samples, [[1, 1, 1], [2, np.nan, 2], [4, 4, 4]])
    assert reading.bad_frames == 1


def test_a_users_own_buffers_are_found_and_aligned_by_their_times():
    phone = Followed({"gyroscope": "ω & x|", "accelerometer": "a b="}, sensors=["acc", "gyro"])
    phone.add([0, 1, 2, 3])
    for row in range(4):
        phone.app.buffers["ω & x|_time"][row] += 0.5 / 101
    expected = [[row] * 3 + [row - 0.5] * 3 for row in (1, 2, 3)]
    np.testing.assert_allclose(phone.read()[0].samples, expected, atol=1e-5)


def test_the_same_names_in_another_session_are_not_read():
    phone = Followed()
    phone.app.open({"linear_acceleration": "acc"})
    with pytest.raises(DeviceError, match="another experiment"):
        phone.read([1])


@pytest.mark.parametrize(
    ("experiment", "size", "sensors", "message"),
    [
        ({"linear_acceleration": "acc"}, 0, ["acc"], 'without gravity.*"Acceleration with g"'),
        ({"accelerometer": "acc"}, 0, ["linacc"], "no linear_acceleration"),
        ({"accelerometer": "acc"}, 0, ["acc", "gyro"], "no gyroscope: make an experiment"),
        ({"accelerometer": "acc", "linear_acceleration": "acc"}, 0, ["acc"], "a buffer each"),
        ({"accelerometer": "acc"}, 1, ["acc"], "too few values"),
    ],
)
def test_an_experiment_that_does_not_fit_is_refused(experiment, size, sensors, message):
    with pytest.raises(DataError, match=message):
        Followed(experiment, size, sensors)


WORDS = st.sampled_from(
    ["buffer", "status", "session", "measuring", "inputs", "outputs", "source", *STOCK[0]]
)
LEAVES = st.none() | st.booleans() | st.integers() | st.floats() | WORDS
ANYTHING = st.recursive(
    LEAVES, lambda inner: st.lists(inner) | st.dictionaries(WORDS, inner), max_leaves=6
)


@given(st.lists(st.lists(LEAVES, max_size=3) | ANYTHING, min_size=4, max_size=4))
def test_any_answer_gives_samples_or_an_error_of_ours(parts):
    answer = json.loads(VECTOR)
    answer["buffer"] = {name: {"buffer": part} for name, part in zip(STOCK[0], parts, strict=True)}
    try:
        readings = Measurement(STOCK, Answer("a1", True, {})).feed(Answer.of(answer))
    except DeviceError:
        readings = []
    assert all(np.isfinite(r.times_s).all() and r.samples.shape[1] == 3 for r in readings)
    with pytest.raises(EdgeharError):
        Experiment.described_by({"inputs": parts[:1], "buffers": parts[1]}).buffers(["acc"])
