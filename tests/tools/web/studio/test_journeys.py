"""The studio in Chromium. With EDGEHAR_SCREENSHOTS naming a folder, each screen is saved there."""

import io
import os
import shutil
import zipfile
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

import edgehar
import edgehar_train
from edgehar.files.paths import with_label
from edgehar.files.writing import write_recording
from tests.fixtures import session, small_model
from tests.live_support import wait_until
from tests.machine import need_module
from tests.tools.web.studio.wearer import Wearer, running_studio

need_module("flask"), need_module("playwright")
from playwright.sync_api import expect  # noqa: E402

SIZES = {"laptop": {"width": 1280, "height": 800}, "phone": {"width": 390, "height": 844}}
MARKUP = "<img src=x onerror=alert(1)>"


@contextmanager
def visiting(browser, url, size="laptop"):
    with closing(browser.new_context(viewport=SIZES[size])) as context:
        page, errors = context.new_page(), []
        page.set_default_timeout(120_000)
        page.on("pageerror", lambda error: errors.append(error))
        page.on("dialog", lambda dialog: errors.append(dialog))
        page.goto(url)
        yield page
        assert not errors


def look(page, name):
    """No screen may be wider than the window."""
    fits = "document.documentElement.scrollWidth <= innerWidth"
    assert page.evaluate(fits)
    if folder := os.environ.get("EDGEHAR_SCREENSHOTS"):
        own = page.viewport_size
        for size, viewport in SIZES.items():
            page.set_viewport_size(viewport)
            page.wait_for_timeout(700)
            assert page.evaluate(fits)
            page.screenshot(path=Path(folder, f"{name}-{size}.png"), full_page=True)
        page.set_viewport_size(own)
        page.wait_for_timeout(700)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def take(page, wearer, label, **amounts):
    wearer.doing = label
    for name, value in {"Person": "ann", "Label": label, **amounts}.items():
        page.get_by_role(
            "combobox" if name in ("Person", "Label") else "spinbutton", name=name
        ).fill(str(value))
    press(page, "Record")
    page.wait_for_selector("text=Saved as")


def train_and_try(page, name):
    page.click("nav >> text=Train")
    press(page, "Train")
    look(page, f"{name}-training")
    page.wait_for_selector("#scores, #job .bad")
    expect(page.locator("#commands summary")).to_contain_text("edgehar evaluate")
    assert page.locator("#scores").count(), page.inner_text("#job")
    if page.locator(".matrix").count():
        page.click(".matrix button")
    look(page, f"{name}-scores")
    page.click("nav >> text=Try")
    press(page, "Start")
    return page.frame_locator("iframe")


def test_from_an_empty_folder_to_three_live_activities(browser, tmp_path):
    folder = tmp_path / "new"
    with (
        closing(Wearer()) as wearer,
        running_studio(folder, wearer.source) as (url, _),
        visiting(browser, url) as page,
    ):
        expect(page.locator("#health")).to_contain_text("50 Hz")
        look(page, "record")
        for label in ("sitting", "walking", "running"):
            take(page, wearer, label, Seconds=25, Countdown=2)
            if label == "sitting":
                look(page, "taken")
                press(page, "Redo")
                page.wait_for_selector("text=Saved as", state="hidden")
            press(page, "Keep")
        assert len(list(folder.glob("*.csv"))) == 3
        live = train_and_try(page, "activities")
        for wearer.doing in ("walking", "sitting", "running"):
            expect(live.locator("#activity")).to_have_text(wearer.doing)
        look(page, "try")
        with page.expect_download() as download:
            press(page, "C")
        packed = io.BytesIO(Path(download.value.path()).read_bytes())
        assert "ehar/ehar_model.c" in zipfile.ZipFile(packed).namelist()

        page.click("nav >> text=Train")
        page.click(".matrix button")
        page.click("#windows a")
        expect(page.locator(".lane").nth(1)).to_contain_text("running")
        page.wait_for_selector(".plot[aria-busy=false]")
        look(page, "predicted")
    assert edgehar.load(folder / "models/model-1.ehar").classes == ("running", "sitting", "walking")


def test_from_an_empty_folder_to_two_live_gestures_on_a_phone(browser, tmp_path):
    with (
        closing(Wearer()) as wearer,
        running_studio(tmp_path, wearer.source) as (url, _),
        visiting(browser, url, "phone") as page,
    ):
        page.get_by_label("Kind").select_option("gesture")
        for label in ("flick", "punch"):
            take(page, wearer, label, Takes=5, Countdown=1)
            expect(page.locator("#cue")).to_have_text(f"{label}: 5 takes recorded")
            press(page, "Keep")
        live = train_and_try(page, "gestures")
        for wearer.doing in ("flick", "punch"):
            expect(live.locator("#event")).to_have_text(wearer.doing)
        look(page, "try-gestures")


@pytest.fixture(scope="module")
def labelled(tmp_path_factory):
    """Three people of 60 s, a file with the wrong label, a copy, and a file that can't be read."""
    folder = tmp_path_factory.mktemp("labelled")
    for seed, name in enumerate(("ann", "bo", "cy")):
        write_recording(session(name, seed=seed), folder / f"{name}.csv")
    wrong = with_label(session("cy", seed=9).cut(2000, 3000), "sitting")
    write_recording(wrong, folder / f"{MARKUP}.csv")
    shutil.copy(folder / "bo.csv", folder / "bo (1).csv")
    (folder / "broken.zip").write_bytes(b"PK\x03\x04 and no more")
    (folder / "models").mkdir()
    small_model().save(folder / "models/small.ehar")
    with running_studio(folder) as (url, _):
        yield folder, url


def test_a_wrong_label_is_a_click_from_its_signal_and_another_from_mended(browser, labelled):
    folder, url = labelled
    with visiting(browser, url) as page:
        expect(page.locator("main")).to_contain_text("broken.zip is damaged")
        look(page, "data")
        page.click("section:has-text('damaged') >> text=Leave out")
        page.wait_for_selector("text=Take in")
        page.click("nav >> text=Review")
        press(page, "Review the labels")
        expect(page.locator("main")).to_contain_text("bo (1).csv repeats bo.csv")
        look(page, "review")
        page.click("#suspects a")
        expect(page.locator("h1")).to_have_text(f"{MARKUP}.csv")
        page.wait_for_selector(".plot[aria-busy=false]")
        look(page, "suspect")
        page.click(".lane.proposed")
        expect(page.locator(".lane.edited")).to_have_text("walking")
    assert set(edgehar.read_recording(folder / f"{MARKUP}.csv").labels) == {"walking"}


def test_spans_are_edited_by_mouse_and_keys_with_undo(browser, labelled):
    folder, url = labelled
    before = (folder / "ann.csv").read_bytes()

    def saved(*expected):
        def spans():
            recording = edgehar.read_recording(folder / "ann.csv")
            sets = edgehar_train.data.sets.sets_of(recording)
            return [(round(s.start_s), round(s.end_s), s.label, s.total) for s in sets]

        wait_until(lambda: page.wait_for_timeout(20) or spans() == list(expected))
        expect(page.locator("#saved")).not_to_contain_text("saving")

    def drag(from_s, to_s):
        lane = page.locator(".lane.edited").bounding_box()
        for time_s, act in ((from_s, page.mouse.down), (to_s, page.mouse.up)):
            page.mouse.move(lane["x"] + lane["width"] * time_s / 60, lane["y"] + 10, steps=2)
            act()

    with visiting(browser, url + "#recording?file=ann.csv") as page:
        page.wait_for_selector(".plot[aria-busy=false]")
        running, walking = (0, 25, "running", None), (40, 60, "walking", None)
        drag(20, 25)
        saved(running, (25, 40, "sitting", None), walking)
        drag(30, 30)
        page.keyboard.press("Delete")
        saved(running, walking)
        page.get_by_label("New spans are").fill("sitting")
        page.keyboard.press("Enter")
        drag(28, 34)
        saved(running, (28, 34, "sitting", None), walking)
        drag(30, 33)
        saved(running, (31, 37, "sitting", None), walking)
        page.keyboard.press("r")
        page.keyboard.type(f"{MARKUP}\n")
        page.keyboard.press("c")
        page.keyboard.type("12\n")
        saved(running, (31, 37, MARKUP, 12), walking)
        look(page, "editor")
        drag(50, 50)
        page.keyboard.press("s")
        saved(running, (31, 37, MARKUP, 12), (40, 50, "walking", None), (50, 60, "walking", None))
        for _ in range(7):
            page.keyboard.press("Control+z")
        original = (0, 20, "running", None), (20, 40, "sitting", None), walking
        saved(*original)
        assert "ann.csv" not in (folder / "studio.labels.csv").read_text()
        page.keyboard.press("Control+y")
        saved(running, (25, 40, "sitting", None), walking)

        press(page, "Propose spans")
        expect(page.locator(".lane.proposed .span")).to_have_text(["running", "sitting", "walking"])
        for _ in range(8):
            page.keyboard.press("+")
        wait_until(lambda: 4 <= page.locator(".plot .trace").first.locator(".point").count() <= 7)
        look(page, "samples")
    assert (folder / "ann.csv").read_bytes() == before
