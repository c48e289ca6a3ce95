"""Polled sensors run in real time, so they all run at once."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import edgehar
import edgehar_train
from edgehar.base.errors import UsageError
from edgehar.files.writing import write_recording
from edgehar_sim.devices import simulate
from tests.fixtures import CHANNELS, session, small_dataset
from tests.live_support import wait_until
from tests.machine import need_module

RECORDING = session(seconds_each=30, seed=9)
DEVICES = ("lsm6ds3", "lsm6dsox", "lsm9ds1", "adxl345", "lis3dh", "bno055", "icm20948", "python")


def live_and_from_file(device, models, folder):
    blocks, live = [], []
    with simulate(RECORDING, device) as simulator, edgehar.open_source(simulator.source) as source:
        model = models[source.channels]
        for block, new in edgehar.Recognizer(model)._follow(source):
            blocks.append(block)
            if len(live := live + new) >= 2:
                break
    samples = np.vstack([block.samples for block in blocks])
    times_s = np.concatenate([block.times_s for block in blocks])
    heard = replace(
        RECORDING.cut(0, len(samples)), channels=source.channels, samples=samples, times_s=times_s
    )
    write_recording(heard, folder / f"{device}.csv")
    with edgehar.open_source(folder / f"{device}.csv") as file:
        return live, list(edgehar.Recognizer(model).run(file))[: len(live)]


def test_each_gives_the_labels_that_its_samples_give_from_a_file(tmp_path):
    need_module("adafruit_lsm6ds")
    dataset = small_dataset(seconds_each=8)
    models = {
        channels: edgehar_train.train(dataset, channels=channels, window=32, hop=16)
        for channels in (CHANNELS, CHANNELS[:3])
    }
    with ThreadPoolExecutor(len(DEVICES)) as pool:
        results = pool.map(lambda device: live_and_from_file(device, models, tmp_path), DEVICES)
    for device, (live, from_file) in zip(DEVICES, results, strict=True):
        assert [p.label for p in live] == [p.label for p in from_file], device
        assert live[-1].label != "unknown", device


def test_the_stream_ends_with_the_recording():
    with simulate(RECORDING.cut(0, 20), "adxl345") as it, edgehar.open_source(it.source) as source:
        wait_until(lambda: source.read() is None)
    assert source.health.connected


def test_it_cannot_be_sped_up():
    with pytest.raises(UsageError, match="drop --speed"):
        simulate(RECORDING, "lis3dh", speed=10)
