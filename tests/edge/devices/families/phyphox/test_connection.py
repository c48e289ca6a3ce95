import socket
import threading
import time
from contextlib import closing, contextmanager

import numpy as np
import pytest

from edgehar import open_source
from edgehar.base.errors import DataError, DeviceError, UsageError
from edgehar.devices.connection import Request
from edgehar.devices.families import phyphox
from edgehar.devices.families.phyphox import connection, remote
from edgehar.devices.families.phyphox.connection import Phyphox
from edgehar.devices.links.http_server import Handler, Server
from edgehar.formats.options import ReadOptions
from edgehar_sim.devices.phyphox import App
from tests.fixtures import CHANNELS
from tests.live_support import wait_until

WITH_G, WITHOUT_G = {"accelerometer": "acc"}, {"linear_acceleration": "acc"}


@pytest.fixture(autouse=True)
def brisk(monkeypatch):
    monkeypatch.setattr(connection, "_ASKING_EVERY_S", 0.01)
    monkeypatch.setattr(connection, "_MOST_WAITING_ANSWERS", 10_000)


class Busy(App):
    """While it measures, each request finds 10 more rows: 9.8 with gravity, and 0 without."""

    address, port, hook = "", 0, None

    def answer(self, path):
        if self.hook:
            self.hook(path)
        with self._lock:
            if self.is_measuring:
                rows = len(self.buffers["acc_time"]) + np.arange(10)
                self.add(rows / 100, np.full((10, 3), 9.8 * ("accelerometer" in self._inputs)))
            return super().answer(path)


@contextmanager
def serving(experiment):
    app = Busy(experiment)
    with closing(app.serve()) as server:
        app.address, app.port = f"phyphox://127.0.0.1:{server.port}", server.port
        yield app


@contextmanager
def answering(pieces, pause_s=0.0):
    class Raw(Handler):
        def do_GET(self):
            self.close_connection = True
            for piece in pieces:
                self.wfile.write(piece)
                time.sleep(pause_s)

    with closing(Server("127.0.0.1", 0, Raw)) as server:
        yield server.port


def read_until(source, condition):
    blocks = []
    wait_until(lambda: blocks.append(source.read(0)) or condition(blocks[-1]))
    return [block for block in blocks if len(block.samples)]


@pytest.mark.parametrize("was_measuring", [False, True])
def test_it_finds_the_rate_and_leaves_the_phone_as_it_was(was_measuring):
    with serving(WITH_G) as app:
        app.is_measuring = was_measuring
        with open_source(app.address) as source:
            assert (source.channels, source.rate_hz, app.is_measuring) == (CHANNELS[:3], 100, True)
        assert app.is_measuring == was_measuring
        assert app.buffers["accX"]


def test_without_gravity_it_is_linacc_and_a_model_of_acc_refuses_it():
    with serving(WITHOUT_G) as app:
        with pytest.raises(DataError, match="without gravity"):
            Phyphox(Request(app.address, ReadOptions(model_channels=CHANNELS[:3])))
        with open_source(app.address) as source:
            assert source.channels[0] == "linacc_x_mps2"


def test_after_a_switch_nothing_is_read_until_gravity_is_back(caplog):
    with serving(WITH_G) as app, open_source(app.address) as source:
        with app._lock:
            app.open(WITHOUT_G)
            app.is_measuring = True
        blocks = read_until(source, lambda _: "without gravity" in caplog.text)
        app.open(WITH_G)
        blocks += read_until(source, lambda block: block.after_break)
    assert all((block.samples == 9.8).all() for block in blocks)
    assert (np.diff(np.concatenate([block.times_s for block in blocks])) > 0).all()


def test_a_switch_just_after_the_description_is_noticed():
    with serving(WITH_G) as app:
        app.hook = lambda path: path == "/get?acc_time" and app.open(WITHOUT_G)
        with pytest.raises(DeviceError, match="another experiment"):
            open_source(app.address)


def test_the_users_pause_outlasts_a_lost_link_and_is_a_gap(caplog):
    with serving(WITH_G) as app, open_source(app.address) as source:
        app.is_measuring = False
        read_until(source, lambda _: "paused" in caplog.text)
        app.is_reachable = False
        read_until(source, lambda _: not source.health.connected)
        paths = []
        app.hook, app.is_reachable = paths.append, True
        read_until(source, lambda _: any("%7C" in path for path in paths))
        assert not app.is_measuring
        app.is_measuring = True
        assert read_until(source, lambda block: len(block.samples))[0].after_break


def test_reads_go_on_while_the_phone_hangs_and_it_is_asked_nothing_more():
    paths, release = [], threading.Event()
    with serving(WITH_G) as app, open_source(app.address) as source:
        app.hook = lambda path: (paths.append(path), release.wait(60))
        wait_until(lambda: paths)
        for _ in range(50):
            source.read(0)
        assert (len(paths), source.health.connected) == (1, True)
        release.set()


def test_what_is_left_unread_is_bounded(monkeypatch):
    with serving(WITH_G) as app, closing(Phyphox(Request(app.address))) as phone:
        monkeypatch.setattr(connection, "_MOST_WAITING_ANSWERS", 3)
        phone._asker.thread.join(60)
        with pytest.raises(DeviceError, match="left unread"):
            [phone.poll() for _ in range(3)]


def test_without_a_port_androids_and_then_ios_is_tried(monkeypatch):
    assert connection._parse_address("phyphox://phone.local/") == ("phone.local", (8080, 80))
    with answering([b"HTTP/1.1 404 No\r\n\r\n"]) as other, serving(WITH_G) as app:
        monkeypatch.setattr(connection, "_USUAL_PORTS", (other, app.port))
        monkeypatch.setenv("http_proxy", f"http://127.0.0.1:{other}")
        with open_source("phyphox://127.0.0.1") as source:
            assert source.channels == CHANNELS[:3]


OK = b"HTTP/1.1 200 OK\r\n"


@pytest.mark.parametrize(
    ("pieces", "cause"),
    [
        ([OK + b"\r\n<html>"], "not phyphox's"),
        ([b"SSH-2.0\r\n"], "not phyphox's"),
        ([OK + b"\r\n" + b"[" * 100_000], "not phyphox's"),
        ([OK + b"\r\n[1]"], "describes no experiment"),
        ([OK + b"Content-Length: 99999999999\r\n\r\n"], "over 2 MiB"),
        ([OK + b"\r\n", *[b" " * 2**20] * 3], "over 2 MiB"),
        ([], "closed connection"),
    ],
)
def test_another_server_gets_one_clear_error(pieces, cause):
    with answering(pieces) as port, pytest.raises(DeviceError, match=f"{cause}.*remote access"):
        open_source(f"phyphox://127.0.0.1:{port}")


def test_a_redirect_is_not_followed():
    with serving(WITH_G) as app:
        moved = f"HTTP/1.1 302 Found\r\nLocation: http://127.0.0.1:{app.port}/config\r\n\r\n"
        with answering([moved.encode()]) as port, pytest.raises(DeviceError, match="status 302"):
            open_source(f"phyphox://127.0.0.1:{port}")


def test_an_answer_that_trickles_is_given_up(monkeypatch):
    monkeypatch.setattr(remote, "_ANSWER_S", 0.2)
    with answering([OK, *[b"x"] * 3000], 0.02) as port, pytest.raises(DeviceError, match="timed"):
        open_source(f"phyphox://127.0.0.1:{port}")


@pytest.mark.parametrize("rest", ["", "http://phone", "a b", "phone:x", "phone:0", "me@phone"])
def test_an_address_that_cannot_be_read_is_refused(rest):
    with pytest.raises(UsageError, match="write it as"):
        connection._parse_address(f"phyphox://{rest}")


def test_doctor_gives_advice_and_searches_no_network(monkeypatch):
    monkeypatch.setattr(socket, "socket", lambda *_: pytest.fail("it opened a socket"))
    (search,) = phyphox.FAMILY.searches
    assert not list(search.find(1.0))
    assert "phyphox://" in search.empty_note
