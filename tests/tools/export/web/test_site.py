"""The exported page in Chromium, served as a static host would."""

import functools
import threading
from contextlib import contextmanager
from dataclasses import replace
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest

import edgehar
from edgehar_tools.export.web.site import export_web
from tests.counting import amid_rest, walk
from tests.fixtures import CHANNELS, motion, session, small_model
from tests.machine import ROOT, need_program

IPHONE = "Mozilla/5.0 (iPhone; CPU iPhone OS 17_5 like Mac OS X) AppleWebKit/605.1.15 Safari/604.1"
LISTEN = "window.results = []; addEventListener('edgehar', e => results.push(e.detail))"
PLAY = """rows => rows.forEach(([time_s, x, y, z, alpha, beta, gamma]) => {
    const event = new DeviceMotionEvent("devicemotion",
        {accelerationIncludingGravity: {x, y, z}, rotationRate: {alpha, beta, gamma}});
    dispatchEvent(Object.defineProperty(event, "timeStamp", {value: 1000 * time_s}));
})"""
# The machine's lack of sensors would interrupt the playback with an empty event.
ONLY_PLAYED = "addEventListener('devicemotion', e => e.isTrusted && e.stopImmediatePropagation())"


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@contextmanager
def hosted(folder):
    with ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(Quiet, directory=folder)) as host:
        threading.Thread(target=host.serve_forever, args=(0.02,), daemon=True).start()
        yield f"http://127.0.0.1:{host.server_port}/"
        host.shutdown()


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    need_program("clang")

    @functools.cache
    def export(name):
        folder = tmp_path_factory.mktemp("site")
        export_web(model_called(name), folder)
        return folder

    return export


def model_called(name):
    return small_model() if name == "small" else edgehar.load(name)


@pytest.fixture
def started(browser, exported):
    contexts = []

    def start(name="small", script=ONLY_PLAYED, **device):
        contexts.append(browser.new_context(**device))
        page = contexts[-1].new_page()
        page.add_init_script(f"{LISTEN}; {script}")
        with hosted(exported(name)) as url:
            page.goto(url)
            page.click("text=Start")
        return page

    yield start
    for context in contexts:
        context.close()


def play(page, samples, times_s, sign=1):
    values = samples * np.repeat([sign, np.degrees(1)], 3)[: samples.shape[1]]
    page.evaluate(PLAY, np.c_[times_s, values].tolist())


def check_equals_numpy(page, name, samples, times_s, sign=1):
    play(page, samples, times_s, sign)
    page.click("#start")
    recognizer = edgehar.Recognizer(model_called(name), channels=CHANNELS[: samples.shape[1]])
    expected = recognizer.push(samples, times_s) + recognizer.flush()
    results = page.evaluate("results")
    assert len(results) == len(expected) > 10
    for result, own in zip(results, expected, strict=True):
        for key, value in result.items():
            assert value == pytest.approx(getattr(own, key), abs=1e-5), key


@pytest.mark.parametrize(
    ("name", "rate_hz"), [("small", 50), ("small", 60), ("wrist", 60), ("everyday", 100)]
)
def test_gives_numpys_results_at_the_phones_own_rate(started, name, rate_hz):
    recording = session(rate_hz=rate_hz)
    check_equals_numpy(started(name), name, recording.samples, 5 + recording.times_s)


def test_an_iphone_with_jitter_and_a_gap_gives_them_too(started):
    recording = session(rate_hz=60)
    times_s = recording.times_s + np.random.default_rng(0).uniform(0, 0.004, len(recording))
    times_s += 3 * (times_s > 30)
    allow = "DeviceMotionEvent.requestPermission = async () => 'granted'"
    page = started(script=f"{ONLY_PLAYED}; {allow}", user_agent=IPHONE)
    check_equals_numpy(page, "small", recording.samples, times_s, sign=-1)


def test_counts_numpys_steps(started):
    page, samples = started("steps"), amid_rest(walk(20))[:, :3]
    check_equals_numpy(page, "steps", samples, np.arange(len(samples)) / 50)
    assert page.inner_text("#counts td") == str(page.evaluate("results.length"))


def test_reads_the_browsers_own_sensors_in_si_units(browser, exported):
    page = browser.new_page()
    devtools = page.context.new_cdp_session(page)
    readings = {
        "accelerometer": (1, 2, 9),
        "linear-acceleration": (0, 0, 0),
        "gyroscope": (1, 2, 3),
    }
    for sensor, values in readings.items():
        devtools.send("Emulation.setSensorOverrideEnabled", {"enabled": True, "type": sensor})
        reading = {"xyz": dict(zip("xyz", values, strict=True))}
        devtools.send("Emulation.setSensorOverrideReadings", {"type": sensor, "reading": reading})
    with hosted(exported("small")) as url:
        page.goto(url)
        sample = page.evaluate("""async () => {
            const {read} = await import("./motion.js");
            const {channels} = await (await fetch("model.json")).json();
            return read(await new Promise(got => addEventListener("devicemotion", got)), channels);
        }""")["sample"]
    assert sample == pytest.approx([1, 2, 9, 1, 2, 3], abs=0.01)


def test_withdraws_the_label_and_says_why(started):
    page, walking = started(), motion("walking", 10)
    times_s = np.arange(len(walking)) / 50
    play(page, walking, times_s)
    assert page.evaluate("results.at(-1).label") == "walking"
    page.wait_for_selector("text=No motion is arriving")
    assert page.inner_text("h1") == "No signal"
    shown = f"rows => {{({PLAY})(rows); return document.body.innerText}}"
    assert "gives 10 samples a second" in page.evaluate(shown, np.c_[5 * times_s, walking].tolist())
    assert "no gyroscope" in page.evaluate(shown, np.c_[times_s, walking[:, :3]].tolist())


def test_a_refused_permission_is_explained(started):
    page = started(script="DeviceMotionEvent.requestPermission = async () => 'denied'")
    page.wait_for_selector("text=Motion was not allowed")
    assert page.inner_text("#start") == "Start"


def test_works_offline_and_takes_up_a_new_export(browser, tmp_path):
    need_program("clang")
    markup = "<img src=x onerror=alert(1)>"
    export_web(small_model(), tmp_path)
    page = browser.new_page()
    with hosted(tmp_path) as url:
        page.goto(url)
        page.evaluate("navigator.serviceWorker.ready.then(() => 1)")
        page.reload()
        page.wait_for_selector("th:has-text('sitting')")
        export_web(replace(small_model(), classes=("a", "b", markup)), tmp_path)
        page.evaluate("navigator.serviceWorker.ready.then(own => own.update()).then(() => 1)")
        page.wait_for_selector("th:has-text('onerror')")
    page.reload()  # The host is gone.
    page.wait_for_selector("#start")
    assert page.locator("th").all_inner_texts() == ["a", "b", markup]


@pytest.mark.parametrize("cause", ["channel", "compiler", "own page"])
def test_what_cannot_be_exported_writes_nothing(cli, model_file, tmp_path, monkeypatch, cause):
    (tmp_path / "index.html").write_text("mine")
    if cause == "compiler":
        monkeypatch.setenv("PATH", "")
    if cause == "channel":
        model_file = ROOT / "tests/stored/format-1/forms/mlp.ehar"
    status, _, err = cli("export", model_file, "--to", "web", "-o", tmp_path)
    said = {"channel": "can't read", "compiler": "apt install clang", "own page": "a new folder"}
    assert status == 1
    assert said[cause] in err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
