"""What every kind of report has: a conclusion first, the warnings, and type for a phone."""

import logging
from contextlib import closing
from dataclasses import replace

import pytest

from edgehar.base.notices import collected_warnings
from edgehar.files.writing import write_recording
from edgehar_tools.bench.latency import Latency
from edgehar_tools.bench.machine import this_machine
from edgehar_tools.bench.page import write_page
from edgehar_tools.bench.results import Report, Result
from edgehar_tools.budget.page import write_report
from tests.fixtures import session, small_model

SMALLEST_TYPE_PX = """() => Math.min(...[...document.querySelectorAll("svg text, td, li, span")]
    .filter(node => node.getBoundingClientRect().width)
    .map(node => parseFloat(getComputedStyle(node).fontSize) * (node.getScreenCTM?.()
        ? Math.hypot(node.getScreenCTM().a, node.getScreenCTM().b) : 1)))"""


def bench_report():
    def result(backend, us):
        took = Latency(us, us, us, us, 20)
        return Result(
            "m.ehar", backend, took, took, {}, 9e3, 0.2, 2**25, 1, 4, 0, None, False, 9, 9
        )

    return Report(this_machine(), None, [result("numpy", 300), result("c", 10)])


def budget_model():
    row = {"kind": "mlp", "features": "basic", "width": 8, "channels": ["x"], "rate_hz": 25}
    row |= {"window": 64, "accuracy": 0.8, "costs": {"flash": 4000}}
    found = {"limits": "flash=4KiB", "target": "cortex-m0", "takes": "flash=3.9KiB"}
    found |= {"chosen": row, "tried": [row]}
    return replace(small_model(), training={**small_model().training, "budget": found})


@pytest.fixture
def check(browser, tmp_path):
    def check(advice, warning):
        with closing(browser.new_page(viewport={"width": 390, "height": 664})) as page:
            page.set_content((tmp_path / "r.html").read_text("utf-8"))
            assert advice in page.inner_text("#conclusion ol")
            assert page.locator("#conclusion").bounding_box()["y"] < 130
            assert warning in page.inner_text("#warnings")
            assert page.evaluate("document.documentElement.scrollWidth") <= 390
            assert page.evaluate(SMALLEST_TYPE_PX) >= 8

    return check


def test_score(cli, model_file, tmp_path, check):
    recording = replace(session(seconds_each=6), label_names=("<rowing>", "sitting", "walking"))
    write_recording(recording, tmp_path / "a.csv")
    err = cli("score", model_file, tmp_path / "a.csv", "--report", tmp_path / "r.html")[2]
    check("<rowing>", err.partition("warning: ")[2].splitlines()[0])


def test_cost(cli, tmp_path, check):
    write_recording(session(seconds_each=3), tmp_path / "a.csv")
    cli("cost", "steps", "--data", tmp_path / "a.csv", "--report", tmp_path / "r.html")
    check("edge-bench steps", "steps has events, and no accuracy")


def test_edge_bench_and_the_budget_search(tmp_path, check):
    with collected_warnings():
        logging.getLogger("edgehar").warning("the machine is busy")
        write_page(tmp_path / "r.html", bench_report())
        check("--backend c", "busy")
        write_report(tmp_path / "r.html", budget_model())
        check("flash=8KiB", "busy")
