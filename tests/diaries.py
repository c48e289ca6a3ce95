"""Dated recordings, a host's clock that a test sets, and reading a log back."""

import json
import time
from dataclasses import replace
from datetime import datetime

import numpy as np

from edgehar.base.host_clock import HostClock
from edgehar.base.source import Block
from edgehar.files.writing import write_recording
from tests.fixtures import session


def date_s(text):
    return datetime.fromisoformat(text).timestamp()


def write_dated(path, start=None, seconds_each=10):
    """Running (with steps), sitting and walking, on Unix time from `start` or else from 0."""
    recording = session(seconds_each=seconds_each)
    write_recording(
        replace(recording, times_s=recording.times_s + (date_s(start) if start else 0)), path
    )
    return path


def days_in(cli, log, *flags):
    status, out, err = cli("summary", log, "--json", *flags)
    assert status == 0, err
    return json.loads(out)["days"]


def seconds(day):
    """With a label, and missing."""
    return 60 * sum(day["minutes"].values()), 60 * day["missing_minutes"]


class Host:
    """Stands in for the host's clocks, and dates a sensor's samples as a live source does."""

    def __init__(self, monkeypatch, date):
        self.awake_s, self.asleep_s, self.zero_s = 100.0, 0.0, date_s(date) - 100
        self._sensor_s = 0.0
        clocks = {
            "monotonic": lambda: self.awake_s,
            "clock_gettime": lambda _: self.awake_s + self.asleep_s,
            "time": lambda: self.zero_s + self.awake_s + self.asleep_s,
        }
        for name, clock in clocks.items():
            monkeypatch.setattr(time, name, clock)
        self._clock = HostClock()

    def set(self, date):
        self.zero_s = date_s(date) - self.awake_s - self.asleep_s

    def samples(self, samples, true_hz=50.0):
        """The sensor's own clock says 50 Hz."""
        for part in np.split(samples, len(samples) // 50):
            times_s = self._sensor_s + np.arange(50) / 50
            self._sensor_s += 1
            self.awake_s += 50 / true_hz
            yield from self._clock.dated(Block(part, times_s, arrived_s=self.awake_s))

    def silence(self, seconds):
        for _ in range(seconds):
            self._sensor_s += 1
            self.awake_s += 1
            yield Block(np.empty((0, 6)), np.empty(0), dating=self._clock.dating())
