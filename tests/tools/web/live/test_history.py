import csv
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

from edgehar import Event, load
from edgehar.base.source import Block
from edgehar_tools.web.live import history
from edgehar_tools.web.live.history import RowsKnown
from tests.fixtures import motion, small_model
from tests.tools.web.live.rig import MARKUP, Rig, get

OPACITY = "node => Number(getComputedStyle(node).opacity)"


@pytest.fixture(scope="module")
def phone(browser):
    with closing(browser.new_page(viewport={"width": 390, "height": 664})) as page:
        yield page


@pytest.fixture
def expect(browser):
    from playwright.sync_api import expect

    return expect


def test_a_phone_shows_the_whole_hour_with_names_and_totals(phone, rig, expect):
    rig.tell("running", 0)
    rig.tell("running", 600)
    for _ in range(500):
        rig.tell(MARKUP, 3)
        rig.tell("walking", 3)
    phone.goto(rig.server.url)
    expect(phone.locator("#timeline-start")).to_have_text("1 h earlier")
    lanes = phone.locator("#totals li:visible")
    expect(lanes.locator(".name")).to_have_text(["running", MARKUP, "walking"])
    expect(lanes.locator(".figure")).to_have_text(["10 min 3 s", "25 min", "25 min"])
    expect(lanes.last).to_be_in_viewport(ratio=1)
    mark, track = (lanes.first.locator(part).bounding_box() for part in (".mark", ".track"))
    assert (mark["x"], mark["width"]) == pytest.approx((track["x"], track["width"] / 6), abs=1)

    phone.select_option("#span", "600")
    expect(lanes.first.locator(".mark")).to_have_count(0)
    expect(phone.locator("#past-note")).to_contain_text("of all 1 h")


def test_the_page_says_why_the_headline_is_not_the_longest_bar(phone, rig, expect):
    rig.tell("walking", 3, raw="running")
    phone.goto(rig.server.url)
    expect(phone.locator("#why")).to_contain_text("window alone looks like running")
    rig.tell("unknown", 1)
    expect(phone.locator("#why")).to_contain_text("too odd or unclear")
    rig.tell("running", 1)
    expect(phone.locator("#why")).to_be_empty()


def test_nothing_old_looks_current_without_the_sensor(phone, rig, expect):
    rig.play("walking", 5)
    phone.goto(rig.server.url)
    expect(phone.locator("#signals h2")).to_have_text("Signals, last 10 seconds")
    rig.source.health.connected = False
    expect(phone.locator("#signals h2")).to_contain_text("Old signals")
    expect(phone.locator(".chosen")).to_have_count(0)
    assert all(phone.locator(part).evaluate(OPACITY) < 0.5 for part in ("#plots", "#health"))
    first, second = (rig.state.snapshot()["history"]["now_s"] for _ in range(2))
    assert first < second

    rig.source.health.connected = True
    rig.state.add_block(Block(motion("sitting", 1), after_break=True))
    assert len(rig.state.snapshot()["signal"]["points"]) == 50


def test_the_buttons_download_reset_and_fill_the_screen(phone, rig, expect):
    rig.tell("walking", 3)
    rig.state.qr_url = "http://pi.local:8000/"
    phone.goto(rig.server.url)
    expect(phone.locator("#address")).to_have_text(rig.state.qr_url)
    with phone.expect_download() as download:
        phone.click("#download")
    assert "activity,walking" in Path(download.value.path()).read_text()

    phone.once("dialog", lambda dialog: dialog.accept())
    phone.click("#reset")
    expect(phone.locator("#totals li:visible")).to_have_count(0)
    rig.tell("walking", 2)
    expect(phone.locator("#totals .figure:visible")).to_have_text(["2 s"])

    phone.click("#talk")
    expect(phone.locator("#connection")).to_be_hidden()
    assert phone.locator("#now").bounding_box()["height"] > 300
    phone.keyboard.press("f")
    expect(phone.locator("#connection")).to_be_visible()


def test_only_the_page_itself_can_reset(rig):
    rig.tell("walking", 3)
    url, reset = rig.server.url, f"/reset?history={rig.state.snapshot()['history']['id']}"
    assert get(url, reset)[0] == 404
    assert get(url, "/reset", "POST")[0] == get(url, "/reset?history=%C3%A9", "POST")[0] == 403
    assert b"IP address" in get(url, reset, "POST", Host="rebound.example")[1]
    assert any(rig.state.snapshot()["totals_s"])
    assert get(url, reset, "POST")[0] == 200
    assert not any(rig.state.snapshot()["totals_s"])


def test_the_download_keeps_labels_as_text():
    rig = Rig(replace(small_model(), classes=("=1+1", 'a,"b"', "c")))
    with closing(rig.server):
        rig.tell("=1+1", 3)
        rig.tell('a,"b"', 2)
        rows = list(csv.reader(get(rig.server.url, "/history.csv")[1].decode().splitlines()))
    assert rows[1:] == [
        ["activity", "'=1+1", "", "0.000", "2.540", ""],
        ["activity", 'a,"b"', "", "2.540", "2.000", ""],
    ]


def test_the_history_is_bounded_and_sends_each_row_once(rig, monkeypatch):
    monkeypatch.setattr(history, "MOST_ROWS", 20)
    rig.state.reset(rig.state.snapshot()["history"]["id"])
    for label in ["running", "walking"] * 50:
        rig.tell(label, 1)
    state = rig.state.snapshot(0, RowsKnown("another", 99, 0))
    assert len(state["history"]["activities"]["rows"]) == 20
    assert state["totals_s"][2] == pytest.approx(50)
    assert state["timeline"][-1] == [2, 99, 1]
    news = rig.state.snapshot(0, RowsKnown(state["history"]["id"], 99, 0))["history"]
    assert [row[0] for row in news["activities"]["rows"]] == [0, 2]


def test_a_counters_events_share_a_row_for_a_minute():
    past = history.History(load("steps"))
    for n in range(200):
        past.add_event(Event("step", n / 2, n / 2 + 0.4, n / 2 + 1, 1.0, n + 1), n / 2 + 1, None)
    assert [row.events for row in past.rows()] == [120, 80]
