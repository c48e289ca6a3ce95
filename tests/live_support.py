"""Stand-ins and waits for the tests of the live commands."""

import json
import os
import resource
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import numpy as np

from edgehar.base.source import Block, Health, Source
from tests.fixtures import CHANNELS


class Scripted(Source):
    """Gives its steps in turn. A step is a block, or something to call or raise in between."""

    name = "scripted"

    def __init__(self, steps, channels=CHANNELS, rate_hz=50.0, is_live=True):
        self.channels, self.rate_hz, self.is_live = channels, rate_hz, is_live
        self.health = Health()
        self._steps = iter(steps)

    def read(self, wait_s=0.25):
        for step in self._steps:
            if isinstance(step, Block):
                self.health.samples += len(step.samples)
                return step
            if isinstance(step, BaseException):
                raise step
            step()
        return None

    def close(self):
        pass


def blocks(samples, size=25, start_s=0.0, rate_hz=50.0):
    times_s = start_s + np.arange(len(samples)) / rate_hz
    return [
        Block(samples[i : i + size], times_s[i : i + size]) for i in range(0, len(samples), size)
    ]


def json_lines(text):
    return [json.loads(line) for line in text.splitlines()]


def wait_until(condition, patience_s=60.0):
    deadline_s = time.monotonic() + patience_s
    while not (result := condition()):
        assert time.monotonic() < deadline_s, "it never happened"
        time.sleep(0.02)
    return result


def read_rows(source, count):
    """The first `count` samples of a live source, and their times."""
    got = []

    def has_enough():
        got.append(source.read(0.01))
        return sum(len(block.samples) for block in got) >= count

    wait_until(has_enough)
    samples = np.concatenate([block.samples for block in got])
    return samples[:count], np.concatenate([block.times_s for block in got])[:count]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def edgehar_process(*arguments, **streams):
    streams = {
        "stdin": subprocess.DEVNULL,
        "stdout": subprocess.PIPE,
        "stderr": subprocess.PIPE,
    } | streams
    command = [sys.executable, "-m", "edgehar", *map(str, arguments)]
    with subprocess.Popen(command, text=True, **streams) as process:
        try:
            yield process
        finally:
            process.kill()


def full_disk(room_bytes):
    """Keywords for a process whose files can't grow larger."""
    return {
        "preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room_bytes, room_bytes)),
        "env": {**os.environ, "PYTHONDONTWRITEBYTECODE": "1"},  # It would be left cut short.
    }


@contextmanager
def slow_clients(port, start=b"", count=40):
    """Connections to a test's own server, which begin a request and never end it."""
    with ExitStack() as stack:
        clients = [
            stack.enter_context(socket.create_connection(("127.0.0.1", port), timeout=5))
            for _ in range(count)
        ]
        for client in clients:
            client.sendall(start)
        yield clients
