"""A live page's state and server, fed by the test."""

import http.client
from contextlib import closing
from dataclasses import replace
from urllib.parse import urlsplit

import numpy as np

from edgehar import Prediction, Recognizer
from edgehar.base.source import Block
from edgehar_tools.web.live.server import serve_page
from edgehar_tools.web.live.state import LiveState
from tests.fixtures import motion, small_model
from tests.live_support import Scripted, blocks

MARKUP = "<img src=x onerror=alert(1)>"


class Rig:
    def __init__(self, model=None):
        self.source = Scripted([])
        self.recognizer = Recognizer(
            model or replace(small_model(), classes=("running", MARKUP, "walking"))
        )
        self.state = LiveState(self.recognizer, self.source)
        self.server = serve_page(self.state, "127.0.0.1", 0)
        self._time_s = 0.0

    def play(self, label, seconds, gain=1):
        self.push(gain * motion(label, seconds))

    def push(self, samples):
        for block in blocks(samples, start_s=self._time_s):
            self.state.add_block(block)
            self.state.update(self.recognizer.push(block.samples, block.times_s))
        self._time_s += len(samples) / 50

    def tell(self, label, seconds, raw=None):
        """One window that ends this much later, without running the model."""
        self._time_s += seconds
        raw = raw or label
        scores = {name: 0.8 if name == raw else 0.1 for name in self.recognizer.model.classes}
        self.state.add_block(Block(np.zeros((1, 6)), np.array([self._time_s])))
        self.state.update([Prediction(self._time_s, label, raw, scores, 0.7)])


def get(url, path, method="GET", **headers):
    with closing(http.client.HTTPConnection(urlsplit(url).netloc)) as connection:
        connection.request(method, path, headers=headers)
        reply = connection.getresponse()
        return reply.status, reply.read()
