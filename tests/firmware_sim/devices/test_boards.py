"""The same recording, over every port and radio."""

from dataclasses import replace

import numpy as np
import pytest

import edgehar
from edgehar.base.errors import DataError
from edgehar.devices.connection import DeviceOptions
from edgehar.formats.options import ReadOptions
from edgehar.sources.opening import open_sources
from edgehar_sim.devices import simulate
from tests.fixtures import session, small_model
from tests.machine import need_module, need_program
from tests.streams import blocks_of

need_module("serial")
RECORDING = session(seed=9, seconds_each=8)
BLE = ("nus-text", "nus-frames", "microbit", "witmotion-ble", "polar-h10", "polar-verity")
SILENT_ABOUT_RATE = ("adafruit-plotter", "adafruit-readings", "mpu6050-raw", "edge-impulse")


@pytest.fixture
def opened(monkeypatch, tmp_path, request):
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", f"unix:path={tmp_path}/none")
    if request.param in BLE:
        need_module("bleak")
        need_program("dbus-daemon")
    options = ReadOptions(rate_hz=50 if request.param in SILENT_ABOUT_RATE else None)
    with (
        simulate(RECORDING, request.param, 200) as device,
        open_sources([device.source], options, DeviceOptions(), small_model().layout) as source,
    ):
        yield source
    assert (source.health.bad_frames, source.health.lost_samples) == (0, 0)


@pytest.mark.parametrize(
    ("opened", "is_exact"),
    [(name, True) for name in ("text", "frames", "witmotion", "witmotion-usb", *BLE[:4])]
    + [(name, False) for name in (*SILENT_ABOUT_RATE[:3], "polar-verity")],
    indirect=["opened"],
)
def test_the_labels_are_the_recordings_own(opened, is_exact):
    recognizer = edgehar.Recognizer(small_model())
    expected = recognizer.push(RECORDING.samples) + recognizer.flush()
    got = list(recognizer.run(opened))
    assert [(p.time_s, p.label) for p in got] == [(p.time_s, p.label) for p in expected]
    assert got == expected or not is_exact


@pytest.mark.parametrize(
    ("opened", "first_column", "resolution"),
    [
        ("arduino-accelerometer", 0, 0.0981),
        ("arduino-gyroscope", 3, 0.000175),
        ("edge-impulse", 0, 0.0101),
        ("polar-h10", 0, 0.00981),
    ],
    indirect=["opened"],
)
def test_a_single_sensor_gives_its_samples_to_its_resolution(opened, first_column, resolution):
    columns = slice(first_column, first_column + 3)
    assert opened.channels == RECORDING.channels[columns]
    samples = np.vstack([block.samples for block in blocks_of(opened)])
    np.testing.assert_allclose(samples, RECORDING.samples[:, columns], atol=resolution / 2)


@pytest.mark.parametrize("opened", ["imu-capture"], indirect=True)
def test_bursts_are_never_joined(opened):
    blocks = blocks_of(opened)
    starts = np.cumsum([0] + [len(block.samples) for block in blocks[:-1]])
    breaks = [start for start, block in zip(starts, blocks, strict=True) if block.after_break]
    assert breaks == list(range(119, opened.health.samples, 119))
    assert (len(breaks) > 3, opened.rate_hz) == (True, 119)


def test_a_device_refuses_a_recording_that_lacks_its_sensor():
    with pytest.raises(DataError, match="--device text"):
        simulate(replace(RECORDING, channels=tuple("abcdef")), "witmotion")
