"""The Arduino sketch and its C encoder, compiled for this machine against stand-in libraries."""

import subprocess
from pathlib import Path

import numpy as np
import pytest

from edgehar.base.channels import GRAVITY_MPS2
from edgehar.devices.families.frames import FrameDecoder
from tests.edge.base.test_handedness import tipped
from tests.machine import ROOT, need_program

SKETCH = ROOT / "firmware_sim" / "arduino" / "edgehar_imu"
TO_SI = np.repeat([GRAVITY_MPS2, np.pi / 180], 3)
RESOLUTION = np.repeat([4, 2000], 3) / 32768
BOARDS = {
    "ble": ["-DARDUINO_ARCH_MBED", "-DARDUINO_ARDUINO_NANO33BLE"],
    "iot": ["-DARDUINO_ARCH_SAMD", "-DARDUINO_SAMD_NANO_33_IOT"],
}
RESTARTED = 3


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sketch")
    strict = ["-Wall", "-Wextra", "-Werror"]
    encoder = ["-std=c99", "-pedantic", "-c", SKETCH / "edgehar_frame.c", "-o", folder / "frame.o"]
    subprocess.run([need_program("gcc"), *strict, *encoder], check=True)
    for name, macros in BOARDS.items():
        sketch = [folder / "frame.o", "-x", "c++", SKETCH / "edgehar_imu.ino", "-o", folder / name]
        flags = [*strict, "-std=gnu++11", *macros, "-I", Path(__file__).parent]
        subprocess.run([need_program("g++"), *flags, *sketch], check=True)
    return folder


def play(program, times_us, values, **troubles):
    rows = zip(times_us, values.tolist(), strict=True)
    text = "".join(f"{time % 2**32} {' '.join(map(str, row))}\n" for time, row in rows)
    return subprocess.run(program, input=text.encode(), capture_output=True, env=troubles)


@pytest.fixture
def board(programs):
    def run(times_us, values, name="iot"):
        done = play(programs / name, times_us, values)
        assert done.returncode == 0
        assert done.stdout == done.stderr, "USB and BLE carry the same bytes"
        (reading,) = FrameDecoder().feed(done.stdout)
        return reading

    return run


def test_samples_and_times_survive_the_wrap_of_the_clock(board):
    values = np.random.default_rng(0).uniform(-0.99, 0.99, (200, 6)) * RESOLUTION * 32768
    reading = board(range(2**32 - 995_000, 2**32 + 1_005_000, 10_000), values)
    assert (np.abs(reading.samples / TO_SI - values) < 0.51 * RESOLUTION).all()
    np.testing.assert_allclose(reading.times_s, np.arange(200) / 100, atol=1e-6)
    assert reading[2:6] == (False, 0, 0, 0)


def test_a_missed_sample_leaves_the_others_at_their_true_times(board):
    times_us = [10_000 * step for step in range(14) if step != 3]
    reading = board(times_us, np.ones((13, 6)))
    np.testing.assert_allclose(reading.times_s * 1e6, times_us)


def test_values_beyond_the_range_saturate_and_are_counted(board):
    reading = board(range(0, 50_000, 10_000), np.tile([9.0, -9, 0, 0, 0, 0], (5, 1)))
    np.testing.assert_allclose(reading.samples[0, :2] / GRAVITY_MPS2, [4, -4], atol=1e-3)
    assert reading.clipped_samples == 5


@pytest.mark.parametrize(("name", "x_sign"), [("ble", -1), ("iot", 1)])
def test_each_board_sends_right_handed_axes(board, name, x_sign):
    true = tipped()
    reading = board(range(0, 4_000_000, 10_000), true * np.tile([x_sign, 1, 1], 2) / TO_SI, name)
    np.testing.assert_allclose(reading.samples, true, atol=2e-3)


@pytest.mark.parametrize(
    ("name", "troubles", "status"),
    [
        ("ble", {"AWAY_FROM_MS": "1000"}, RESTARTED),
        ("iot", {"AWAY_FROM_MS": "1000"}, RESTARTED),
        ("ble", {"UNREAD_FROM_MS": "1000"}, RESTARTED),
        ("iot", {"UNREAD_FROM_MS": "1000"}, 0),
        ("ble", {}, 0),
        ("iot", {}, 0),
    ],
)
def test_a_board_restarts_if_and_only_if_it_is_stuck(programs, name, troubles, status):
    done = play(programs / name, range(0, 30_000_000, 10_000), np.ones((3000, 6)), **troubles)
    assert done.returncode == status
