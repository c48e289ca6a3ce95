import numpy as np
import pytest

import edgehar
from edgehar.base.errors import UsageError
from edgehar.devices.connection import DeviceOptions
from edgehar.devices.families.i2c.mpu6050 import Mpu6050
from edgehar.devices.families.iio.connection import Iio
from edgehar.formats.options import ReadOptions
from edgehar.sources.opening import open_sources
from edgehar_sim.devices import simulate
from edgehar_sim.faults import Faults
from tests.fixtures import session, small_model
from tests.live_support import wait_until

RECORDING = session(seconds_each=7, seed=9)


def opened(simulator):
    return open_sources([simulator.source], ReadOptions(), DeviceOptions(), small_model().layout)


@pytest.mark.parametrize(
    ("device", "resolution"),
    [
        ("mpu6050", 0.0025),
        ("iio", 0.0025),
        ("iio-lsm6dso", None),  # It has no 50 Hz, so its samples are not the recording's own.
        ("sensor-logger", 1e-9),
        ("sensor-logger-ios", 1e-9),
        ("sensor-logger-watch", 1e-9),
        ("phyphox", 1e-6),
        ("termux", 1e-9),
    ],
)
def test_the_same_recording_gives_the_same_labels(device, resolution):
    expected = edgehar.Recognizer(small_model()).push(RECORDING.samples)
    samples, predictions = [], []
    with simulate(RECORDING, device, speed=50) as simulator, opened(simulator) as source:
        reads = edgehar.Recognizer(small_model())._follow(source)

        def has_all():
            block, new = next(reads)
            samples.extend(block.samples)
            predictions.extend(new)
            return len(predictions) == len(expected)

        wait_until(has_all)
    assert [(p.time_s, p.label) for p in predictions] == [(p.time_s, p.label) for p in expected]
    if resolution:
        np.testing.assert_allclose(samples, RECORDING.samples[: len(samples)], atol=resolution)


@pytest.mark.parametrize("device", ["mpu6050", "iio", "sensor-logger", "phyphox", "termux"])
def test_after_a_restart_samples_return_with_a_break(device, monkeypatch):
    for connection in (Mpu6050, Iio):
        monkeypatch.setattr(connection, "silence_s", 0.5)
    faults = Faults(reset_every_s=5)
    with simulate(RECORDING, device, 10, faults) as simulator, opened(simulator) as source:
        wait_until(lambda: (block := source.read()).after_break and len(block.samples))


def test_a_fault_that_cannot_happen_is_refused():
    with pytest.raises(UsageError, match="no serial line"):
        simulate(RECORDING, "iio", faults=Faults(corrupt=0.1))


@pytest.mark.parametrize("device", ["mpu6050", "iio", "termux"])
def test_the_stream_ends_with_the_recording(device):
    with simulate(RECORDING.cut(0, 200), device, 50) as simulator, opened(simulator) as source:
        wait_until(lambda: source.read() is None)
    assert (source.health.samples, source.health.connected) == (200, True)
