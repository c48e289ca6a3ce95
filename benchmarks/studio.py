"""Times the studio in Chromium: from its launch to the first view, and each zoom.

python benchmarks/studio.py data/gym
"""

import argparse
import json
import shutil
import statistics
import subprocess
import sys
import time
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

SCRIPT = Path(__file__).with_suffix(".js")


def measure(browser: Browser, folder: str) -> dict[str, float]:
    page = browser.new_page(viewport={"width": 1280, "height": 800})
    page.add_init_script(path=SCRIPT)
    command = [sys.executable, "-m", "edgehar", "studio", folder, "--port", "0", "--json"]
    figures, started_s = {}, time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as studio:
        page.goto(json.loads(studio.stdout.readline())["url"])
        page.locator("table.full a").first.wait_for()
        figures["launch to the first recordings, s"] = time.perf_counter() - started_s
        page.wait_for_function("() => !document.getElementById('reading')")
        figures["launch to the whole set, s"] = time.perf_counter() - started_s
        link = page.get_by_text(page.evaluate("longestFile()"), exact=True)
        started_s = time.perf_counter()
        link.click()
        page.wait_for_function("() => document.querySelector('.plot[aria-busy=false]')")
        figures["click to the longest one's signals, s"] = time.perf_counter() - started_s
        zooms_ms = [page.evaluate("key => zoomMs(key)", key) for key in "+" * 11 + "-" * 11]
        figures["zoom, median, ms"] = statistics.median(zooms_ms)
        figures["zoom, slowest, ms"] = max(zooms_ms)
        studio.terminate()
    page.close()
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    args = parser.parse_args()
    flags = ["--disable-background-networking", "--disable-component-update", "--disable-gpu"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        runs = [measure(browser, args.folder) for _ in range(3)]
    for name in runs[0]:
        print(f"{name}: {statistics.median(run[name] for run in runs):.3g}")


if __name__ == "__main__":
    main()
