import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from edgehar.devices import poller as polling
from edgehar.devices.poller import Poller, starting_a_chip
from tests.live_support import wait_until


def polled(read, count):
    poller, parts = Poller(read, 100), []
    poller.start()
    wait_until(lambda: parts.append(poller.take()) or sum(len(p[1]) for p in parts) >= count)
    poller.stop()
    times_s, samples, lost = zip(*parts, strict=True)
    return np.concatenate(times_s) + poller.origin_s, sum(samples, []), sum(lost)  # noqa: RUF017


def test_a_stall_shows_in_the_stamps_and_its_turns_are_counted():
    calls = []

    def read():
        calls.append(time.monotonic())
        if len(calls) == 5:
            time.sleep(0.2)
        return None if len(calls) == 8 else calls[-1]

    times_s, called_s, lost = polled(read, 20)
    assert (times_s[1:] > called_s[:-1]).all()
    assert (times_s[:-1] < called_s[1:]).all()
    assert times_s[4] - called_s[4] > 0.19  # The sample that was waited for is fresh.
    assert lost >= 19
    assert len(times_s) + lost == pytest.approx(100 * (called_s[-1] - called_s[0]) + 1, abs=5)


def test_chips_that_start_together_are_one_pause():
    told, poller = [], Poller(lambda: told.append("read"), 1000)

    def start():
        with starting_a_chip():
            wait_until(lambda: "start" in told or len(polling._starters) == 3)
            told.append("start")
            time.sleep(0.05)
        told.append("ready")

    poller.start()
    with ThreadPoolExecutor(3) as pool:
        for _ in range(3):
            pool.submit(start)
            time.sleep(0.02)  # The poller gets into the queue between them.
    wait_until(lambda: told[-1] == "read")
    poller.stop()
    assert told[told.index("start") :][:3] == ["start"] * 3


def test_a_read_that_hangs_gets_no_second_thread_and_is_named_to_the_others(monkeypatch):
    monkeypatch.setattr(polling, "_LONGEST_WAIT_S", 0.05)
    entered, release = threading.Event(), threading.Event()
    poller = Poller(lambda: entered.set() or release.wait(), 100)
    poller.start()
    entered.wait()
    poller.stop()
    with pytest.raises(OSError, match="has not returned"):
        poller.start()
    with pytest.raises(OSError, match="another sensor"), starting_a_chip():
        pass
    release.set()
    assert polled(time.monotonic, 2)[1]
