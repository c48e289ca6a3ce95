"""The command, in this process: its server is watched from the pause between two tries."""

import sys
import time
from types import SimpleNamespace

import pytest

from edgehar.apps.recognition import Recognition
from edgehar.base.dating import Dating
from edgehar.base.source import Block
from edgehar.files.writing import write_recording
from edgehar.sources import waiting
from edgehar_tools.cli import live
from edgehar_tools.web.live.server import answer, serve_page
from tests.fixtures import motion, session
from tests.live_support import Scripted, blocks
from tests.machine import need_module


@pytest.fixture
def watched(cli, model_file, monkeypatch):
    """Runs `live` on loopback, calling the steps at its pauses. After the last comes Ctrl-C."""

    def run(*arguments, steps=()):
        states, seen, left = [], [], list(steps)

        def serve(state, _host, port):
            states.append(state)
            return serve_page(state, "127.0.0.1", port)

        def pause(_seconds):
            seen.append(states[0].snapshot())
            if not left:
                raise KeyboardInterrupt
            left.pop(0)()

        monkeypatch.setattr(live, "serve_page", serve)
        for module in (live, waiting):
            monkeypatch.setattr(module, "time", SimpleNamespace(sleep=pause, time=time.time))
        status, _, err = cli("live", model_file, *arguments, "--port", 0, "--speed", 1000)
        return SimpleNamespace(status=status, err=err, seen=seen, states=states)

    return run


def test_it_waits_for_a_source_only_if_asked(watched, tmp_path):
    path = tmp_path / "late.csv"
    assert watched(path).status == 1
    steps = [lambda: None, lambda: write_recording(session(seconds_each=2), path)]
    run = watched(path, "--wait", steps=steps)
    assert [state["link"] for state in run.seen] == ["waiting", "waiting", "ended"]
    assert "late.csv" in run.seen[0]["absence"]
    assert (run.status, run.err.count("waiting for the sensor")) == (0, 1)


def test_it_waits_for_a_port_but_not_for_a_mistake(watched, tmp_path):
    need_module("serial")
    (tmp_path / "port").symlink_to("/dev/edgehar-test-absent")
    assert watched(tmp_path / "port", "--wait").seen[0]["link"] == "waiting"
    (tmp_path / "words.csv").write_text("no motion here\n")
    assert watched(tmp_path / "words.csv", "--wait").status == 1
    assert watched("nothing://here", "--wait").status == 2


def test_the_history_comes_back_from_the_log_even_after_a_reset(watched, model_file, tmp_path):
    log = tmp_path / "diary.db"
    for label, ago_s in (("sitting", 90_000), ("walking", 3000)):
        dating = Dating(time.time() - ago_s, now_s=time.time() - ago_s)
        steps = [Block(b.samples, b.times_s, dating=dating) for b in blocks(motion(label))]
        with Recognition([str(model_file)], "numpy", (), 1, str(log)) as recognition:
            recognition.run(Scripted(steps), {})
    for _ in range(2):
        run = watched(tmp_path / "absent", "--wait", "--log", log)
        assert run.seen[0]["totals_s"] == pytest.approx([0, 0, 20, 0], abs=0.1)
        assert run.seen[0]["history"]["span_s"] == pytest.approx(3000, abs=100)
        assert run.states[0].reset(run.seen[0]["history"]["id"])


def test_a_page_for_the_network_has_a_qr_code_or_says_how_to_get_one(
    watched, tmp_path, monkeypatch
):
    need_module("segno")
    absent = tmp_path / "absent", "--wait"
    assert watched(*absent).seen[0]["qr_url"] is None
    run = watched(*absent, "--host", "0.0.0.0")
    assert "█ ▄▄▄▄▄ █" in run.err
    assert answer(run.states[0], "GET", "/qr.svg", "").body.startswith(b"<svg")
    monkeypatch.setitem(sys.modules, "segno", None)
    run = watched(*absent, "--host", "0.0.0.0")
    assert (run.status, run.err.count("'qr' extra"), run.seen[0]["qr_url"]) == (0, 1, None)
