import json
import re
import signal
import time
from contextlib import closing

import numpy as np
import pytest

from benchmarks.diary import logged_s
from edgehar import Event, Prediction, load
from edgehar.files.writing import write_recording
from edgehar_tools.web.live.paced import Paced
from tests.counting import amid_rest, walk
from tests.fixtures import motion, session, small_model
from tests.gestures import gesture_model, performance
from tests.live_support import Scripted, blocks, edgehar_process, wait_until
from tests.tools.web.live.rig import MARKUP, Rig, get

COLOURED_PIXELS = """c => c.getContext("2d").getImageData(0, 0, c.width, c.height)
    .data.filter((red, at, data) => at % 4 == 0 && red > data[at + 1] + 20).length"""


@pytest.mark.parametrize("width", [1200, 320])
def test_the_page_follows_the_stream(browser, rig, width):
    from playwright.sync_api import expect

    requests, errors = [], []
    with closing(browser.new_page(viewport={"width": width, "height": 700})) as page:
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        rig.play("walking", 20)
        page.goto(rig.server.url)
        expect(page.locator("#activity")).to_have_text("walking")
        expect(page.locator("#scores .chosen")).to_contain_text("walking")
        expect(page.locator("#totals li").nth(2)).to_contain_text("19 s")
        # Now, because at rest y's line may cover x's.
        wait_until(lambda: page.locator("canvas").first.evaluate(COLOURED_PIXELS) > 100)

        rig.play("sitting", 20)
        rig.source.health.bad_frames = 7
        expect(page.locator("#activity")).to_have_text(MARKUP)
        expect(page.locator("#timeline div").last).to_have_attribute("title", re.compile("^<img"))
        expect(page.locator("#health .fault")).to_have_text("7")
        expect(page.locator("main img")).to_have_count(0)
        assert page.evaluate("document.documentElement.scrollWidth") <= width

        rig.source.health.connected = False
        expect(page.locator("#activity")).to_have_text("No signal")
        rig.server.close()
        expect(page.locator("#link")).to_have_text("Offline")
    assert errors == []
    assert all(url.startswith(rig.server.url) for url in requests)


def test_only_the_page_is_served_and_only_under_its_own_name(rig):
    assert get(rig.server.url, "/")[0] == 200
    assert get(rig.server.url, "/../server.py")[0] == 404
    assert get(rig.server.url, "/state", Host="rebound.example")[0] == 403


def test_the_state_is_bounded_and_sends_each_point_once(rig):
    rig.play("walking", 60)
    signal_so_far = rig.state.snapshot()["signal"]
    assert (signal_so_far["end"], len(signal_so_far["points"])) == (3000, 600)
    rig.play("walking", 1)
    assert len(rig.state.snapshot(3000)["signal"]["points"]) == 50


def test_a_file_is_played_whole_and_no_faster_than_asked():
    samples, started_s = motion("walking", 10), time.monotonic()
    paced = Paced(Scripted(blocks(samples, 300)), speed=40)
    played = [block.samples for block in iter(paced.read, None)]
    assert time.monotonic() - started_s >= 0.24
    np.testing.assert_array_equal(np.concatenate(played), samples)


def test_the_command_serves_on_loopback_until_it_is_stopped(model_file, tmp_path):
    write_recording(session(seconds_each=10, seed=9), tmp_path / "a.csv")
    flags = ("--port", 0, "--speed", 1000, "--json", "--on", "walking=echo acted")
    flags += ("--log", tmp_path / "diary.db", "--also", "steps")
    with edgehar_process("live", model_file, tmp_path / "a.csv", *flags) as live:
        url = json.loads(live.stdout.readline())["url"]
        assert url.startswith("http://127.0.0.1:")
        wait_until(lambda: json.loads(get(url, "/state")[1])["link"] == "ended")
        assert sum(json.loads(get(url, "/state")[1])["totals_s"]) == pytest.approx(29.42)
        assert "acted\n" in iter(live.stderr.readline, "")
        wait_until(lambda: logged_s(tmp_path / "diary.db") == pytest.approx(30, abs=0.1))
        live.send_signal(signal.SIGTERM)
        assert live.wait() == 0


def test_the_page_shows_a_fault_while_it_lasts(browser, rig):
    from playwright.sync_api import expect

    with closing(browser.new_page()) as page:
        rig.play("walking", 10)
        rig.play("walking", 10, gain=0)
        page.goto(rig.server.url)
        expect(page.locator("#link")).to_have_text("Faulty signal")
        expect(page.locator("#activity")).to_have_text("unknown")
        expect(page.locator("main")).to_contain_text("Frozen values")
        rig.play("walking", 10)
        expect(page.locator("#activity")).to_have_text("walking")


@pytest.mark.usefixtures("rig")
def test_the_page_of_a_model_with_only_events(browser):
    from playwright.sync_api import expect

    rig = Rig(gesture_model())
    with (
        closing(rig.server),
        closing(browser.new_page(viewport={"width": 320, "height": 700})) as page,
    ):
        rig.push(performance(["flick", "flick", "punch"], seed=3).samples)
        page.goto(rig.server.url)
        expect(page.locator("h1:visible")).to_have_text("punch")
        flicks = page.locator("#counts li", has_text="flick")
        expect(flicks.locator(".figure")).to_have_text(re.compile(r"^. 2$"))
        first, second = flicks.locator(".track").evaluate(
            "track => [...track.children].map(mark => mark.offsetLeft / track.clientWidth)"
        )
        assert 60 * (second - first) == pytest.approx(3, abs=1)
        expect(
            page.locator("#classes:visible, #history:visible, #totals li:visible")
        ).to_have_count(0)
        assert page.evaluate("document.documentElement.scrollWidth") <= 320

        rig.push(np.zeros((250, 6)))
        expect(page.locator("#link")).to_have_text("Faulty signal")
        expect(page.locator("#detail:visible")).to_contain_text("Frozen values")
        rig.push(performance(["circle"], seed=4).samples[np.r_[:100, :240]])
        expect(page.locator("h1:visible")).to_have_text("circle")


@pytest.mark.usefixtures("rig")
def test_the_page_of_a_counter_shows_the_count_and_the_pace(browser):
    from playwright.sync_api import expect

    rig = Rig(load("steps"))
    with closing(rig.server), closing(browser.new_page()) as page:
        rig.push(amid_rest(walk(30, 2, rate_hz=50), 50))
        page.goto(rig.server.url)
        expect(page.locator("h1:visible")).to_have_text(re.compile(r"step . 30$"))
        expect(page.locator("#event-detail")).to_contain_text("120 a minute")


@pytest.mark.usefixtures("rig")
def test_the_page_shows_events_beside_an_unrated_unknown(browser, with_bursts):
    from playwright.sync_api import expect

    rig = Rig(with_bursts(small_model()))
    with closing(rig.server), closing(browser.new_page()) as page:
        rig.play("sitting", 3)
        scores = dict.fromkeys(small_model().classes, 0.3)
        rig.state.update([Prediction(3, "unknown", "unknown", scores, 0.0)])
        rig.state.update([Event("burst", 1, 2, 3, 0.5, 1)] * 1000)
        page.goto(rig.server.url)
        expect(page.locator("h1:visible")).to_have_text(["unknown", "burst"])
        expect(page.locator("#detail")).to_have_text("for 0 s")
        expect(page.locator("#counts .chosen")).to_contain_text("1,00")
        assert 1 <= page.locator("#counts .mark").count() <= 2  # Those that touch are one.
