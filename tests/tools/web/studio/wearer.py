"""A made-up person with a sensor on a serial port, and a studio as a user starts it."""

import json
import os
import signal
import subprocess
import threading
import time
import tty
from contextlib import contextmanager, suppress

import numpy as np

from edgehar.formats.plain import format_header, format_rows
from tests.fixtures import ACTIVITIES, CHANNELS, motion
from tests.gestures import gesture, rest
from tests.live_support import edgehar_process

SPEED = 20


class Wearer:
    """Does what `doing` names: an activity, or a gesture again and again."""

    def __init__(self):
        self.doing = "sitting"
        self._port, self._other_end = os.openpty()
        tty.setraw(self._other_end)
        os.set_blocking(self._port, False)
        self.source = os.ttyname(self._other_end)
        self._is_done = False
        self._thread = threading.Thread(target=self._wear, daemon=True)
        self._thread.start()

    def close(self):
        self._is_done = True
        self._thread.join()
        os.close(self._port), os.close(self._other_end)

    def _wear(self):
        rng, count = np.random.default_rng(0), 0
        while not self._is_done:
            doing = self.doing
            if doing in ACTIVITIES:
                samples = motion(doing, 8, seed=count)
            else:
                samples = np.vstack([rest(2, rng), gesture(doing, rng), rest(2, rng)])
            for part in np.array_split(samples, len(samples) // 25):
                text = format_rows((count + np.arange(len(part))) / 50, part.round(3))
                header = format_header(CHANNELS)  # whenever the port is opened
                with suppress(BlockingIOError):
                    os.write(self._port, (header + text).encode())
                count += len(part)
                time.sleep(len(part) / 50 / SPEED)
                if self.doing != doing:
                    break


@contextmanager
def running_studio(*arguments):
    """Gives its address and its process."""
    with edgehar_process(
        "studio", *arguments, "--port", 0, "--json", stdout=subprocess.PIPE
    ) as own:
        yield json.loads(own.stdout.readline())["url"], own
        if own.poll() is None:
            own.send_signal(signal.SIGINT)
            assert own.wait(60) == 0
