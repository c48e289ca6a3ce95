import threading
import time

import numpy as np
import pytest

from edgehar.devices.poller import Poller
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


def test_a_read_that_hangs_gets_no_second_thread():
    entered, release = threading.Event(), threading.Event()
    poller = Poller(lambda: entered.set() or release.wait(), 100)
    poller.start()
    entered.wait()
    poller.stop()
    with pytest.raises(OSError, match="has not returned"):
        poller.start()
    release.set()
